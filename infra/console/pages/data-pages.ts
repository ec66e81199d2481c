import type { GraphQLFormattedError } from 'graphql';
import type { Visit } from '../http/visit.ts';
import type { ApiResult } from '../session/api-client.ts';
import { emptyState, notice, table, type TableColumn } from '../ui/components.ts';
import { field, tenantInput, type FormField } from '../ui/forms.ts';
import { html, type Content } from '../ui/html.ts';
import { icon } from '../ui/icon.ts';
import { PageError, type ConsolePage } from '../ui/page.ts';

// What pages of a subgraph's data are built from: a list, one object, and a form that the API has refused.

interface List<Row> {
  /** Also the API's root field and the page's path, in lower case. */
  readonly title: string;
  /** The variables that `args` uses. */
  readonly declarations: string;
  readonly args: string;
  readonly selection: string;
  /** Their names are parameters of the URL. The first is the wide one. */
  readonly filters: readonly FormField[];
  /** Undefined if nothing can match, as when an id is only half typed. */
  readonly variables: (given: Readonly<Record<string, string | undefined>>) => object | undefined;
  /** Of a lookup that the filters needed. It stands in place of the list. */
  readonly failure?: GraphQLFormattedError | undefined;
  readonly columns: readonly TableColumn<Row>[];
}

interface ListAnswer<Row> {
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
  { data, errors }: ApiResult<{ list: ListAnswer<Row> | null }>,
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
export async function listPage<Row>(visit: Visit, list: List<Row>): Promise<ConsolePage> {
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
      (await visit.ask<{ list: ListAnswer<Row> | null }>({ query, variables: { ...variables, ...range } }));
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

const STATUS_BY_CODE = new Map<unknown, number>([
  ['UNAUTHENTICATED', 403],
  ['FORBIDDEN', 403],
  ['NOT_FOUND', 404],
  ['RATE_LIMITED', 429],
  ['INTERNAL_SERVER_ERROR', 500],
  ['UNAVAILABLE', 503],
]);

/** The HTTP status of a page that shows an API call's errors. */
function statusOf(errors: readonly GraphQLFormattedError[] | undefined): number {
  return errors?.[0] ? (STATUS_BY_CODE.get(errors[0].extensions?.code) ?? 422) : 200;
}

/** One object by its id, from the root field `noun`. A field that failed by itself is null in it. */
export async function loadOne<Row>(visit: Visit, noun: string, id: string, selection: string): Promise<Row> {
  const query = `query ($id: ID!) { found: ${noun}(id: $id) { ${selection} } }`;
  if (!visit.api.accepts(query))
    throw new PageError(404, `No such ${noun}`, `This schema has no ${noun}s that the console knows.`);
  const { data, errors } = await visit.ask<{ found: Row | null }>({ query, variables: { id } });
  if (data?.found) return data.found;
  if (errors?.[0]) throw new PageError(statusOf(errors), `The ${noun} cannot be shown`, errors[0].message);
  throw new PageError(404, `No such ${noun}`, `Tenant ${visit.tenant.name} has no ${noun} with this id.`);
}

/** Why the API refused a form. It stands beside its field, or above the page if it names none of the form's. */
export class FormRefusal {
  readonly status: number;
  readonly #message: string;
  readonly #field: string | undefined;

  /** @param fields The names of the form's controls. A custom field's is `customFields.NAME`. */
  constructor(error: GraphQLFormattedError, fields: readonly string[]) {
    const { field, inputPath } = error.extensions ?? {};
    this.status = statusOf([error]);
    this.#field = fields.find((name) => name === (inputPath ?? field) || `input.${name}` === inputPath);
    // The API starts a message with the input's path, which its place on the page says already.
    const hasPath = this.#field !== undefined && error.message.startsWith(`${this.#field} `);
    this.#message = hasPath ? `This${error.message.slice(this.#field?.length)}` : error.message;
  }

  beside(field: string): string | undefined {
    return field === this.#field ? this.#message : undefined;
  }

  get above(): Content {
    return this.#field === undefined && notice('bad', this.#message);
  }
}
