import type { GraphQLFormattedError } from 'graphql';
import type { ApiResult } from '../api/api-result.ts';
import type { Visit } from '../http/visit.ts';
import { emptyState } from '../ui/empty-state.ts';
import { field, type Field } from '../ui/field.ts';
import { html, type Content } from '../ui/html.ts';
import { icon } from '../ui/icon.ts';
import { notice } from '../ui/notice.ts';
import type { Page } from '../ui/page.ts';
import { table, type Column } from '../ui/table.ts';
import { tenantInput } from '../ui/tenant-input.ts';

interface List<Row> {
  /** Also the API's root field and the page's path, in lower case. */
  readonly title: string;
  /** The variables that `args` uses. */
  readonly declarations: string;
  readonly args: string;
  readonly selection: string;
  /** Their names are parameters of the URL. The first is the wide one. */
  readonly filters: readonly Field[];
  /** Undefined if nothing can match, as when an id is only half typed. */
  readonly variables: (given: Readonly<Record<string, string | undefined>>) => object | undefined;
  /** Of a lookup that the filters needed. It stands in place of the list. */
  readonly failure?: GraphQLFormattedError | undefined;
  readonly columns: readonly Column<Row>[];
}

interface Connection<Row> {
  readonly nodes: readonly Row[];
  readonly pageInfo: {
    hasNextPage: boolean;
    hasPreviousPage: boolean;
    startCursor: string | null;
    endCursor: string | null;
  };
}

const PAGE_SIZE = 20;

const noMatch = (noun: string): Content =>
  emptyState(`No ${noun} match`, 'Try another search, or fewer filters.');

function results<Row>(
  list: List<Row>,
  { data, errors }: ApiResult<{ list: Connection<Row> | null }>,
  href: (cursor: Record<string, string | null>) => string,
  isNarrowed: boolean,
): Content {
  const noun = list.title.toLowerCase();
  const failure =
    errors?.[0] &&
    html`<div class="card-body">
      ${notice(data?.list ? 'warn' : 'bad', data?.list ? 'Some values are missing.' : `The ${noun} cannot be listed.`, errors[0].message)}
    </div>`;
  if (!data?.list) return failure;
  const { nodes, pageInfo } = data.list;
  if (nodes.length === 0)
    return isNarrowed
      ? noMatch(noun)
      : emptyState(`No ${noun} yet`, 'They appear here once they are made through the API, or imported.');
  const pager = html`<nav class="flex gap-2 border-t border-line px-4 py-3" aria-label="Pages">
    ${pageInfo.hasPreviousPage && html`<a class="button" rel="prev" href="${href({ before: pageInfo.startCursor })}">${icon('back')}Previous</a>`}
    ${pageInfo.hasNextPage && html`<a class="button ml-auto" rel="next" href="${href({ after: pageInfo.endCursor })}">Next${icon('next')}</a>`}
  </nav>`;
  return [
    failure,
    table(list.title, list.columns, nodes),
    (pageInfo.hasPreviousPage || pageInfo.hasNextPage) && pager,
  ];
}

/** A list of the API, with filters that apply as one types. It asks for no total, which would read every row. */
export async function listPage<Row>(visit: Visit, list: List<Row>): Promise<Page> {
  const { title, declarations, args, selection, filters } = list;
  const root = title.toLowerCase();
  const query = `query (${declarations}, $first: Int, $after: String, $last: Int, $before: String) {
    list: ${root}(${args}, first: $first, after: $after, last: $last, before: $before) {
      nodes { ${selection} } pageInfo { hasNextPage hasPreviousPage startCursor endCursor } } }`;
  if (!visit.api.accepts(query)) {
    const advice = `The built-in ${root} subgraph is not part of this API. Explain works with any schema.`;
    return {
      title,
      body: html`<div class="card">
        ${emptyState(`This schema has no ${root} that the console knows`, advice)}
      </div>`,
    };
  }

  const given = Object.fromEntries(
    filters.map(({ name }) => [name, visit.query.get(name)?.trim() || undefined]),
  );
  const [after, before] = [visit.query.get('after'), visit.query.get('before')];
  const range = before ? { last: PAGE_SIZE, before } : { first: PAGE_SIZE, after };
  const variables = list.variables(given);
  const result = list.failure
    ? { errors: [list.failure] }
    : variables &&
      (await visit.ask<{ list: Connection<Row> | null }>({ query, variables: { ...variables, ...range } }));
  const href = (cursor: Record<string, string | null>): string =>
    visit.href(`/${root}`, { ...given, ...cursor });
  const body = html`<form
      class="flex flex-wrap items-end gap-3 *:first:grow *:first:basis-80 [&>div]:not-first:basis-28 max-sm:[&>div]:grow sm:[&>div]:not-first:basis-36"
      role="search"
      action="/console/${root}"
      hx-get="/console/${root}"
      hx-trigger="input delay:300ms, submit"
      hx-target="#results"
      hx-select="#results"
      hx-swap="outerHTML"
      hx-sync="replace"
      hx-indicator="#results"
      hx-replace-url="true"
    >
      ${filters.map((filter) => field({ ...filter, value: given[filter.name] }))} ${tenantInput(visit)}
      <button class="button">Search</button>
    </form>
    <div id="results" class="card results">
      ${!result ? noMatch(root) : results(list, result, href, Boolean(after ?? before) || Object.values(given).some(Boolean))}
    </div>`;
  return { title, intro: `Of tenant ${visit.tenant.name}.`, body };
}
