import { getOperationAST, OperationTypeNode, parse } from 'graphql';
import type { ConsoleRoutes, Visit } from '../http/visit.ts';
import type { ApiResult } from '../session/api-client.ts';
import { card, emptyState, figures, notice } from '../ui/components.ts';
import { formats } from '../ui/formats.ts';
import { field } from '../ui/forms.ts';
import { html, type Content, type Html } from '../ui/html.ts';
import type { ConsolePage } from '../ui/page.ts';
import { entriesOf, waterfall } from './waterfall.ts';

const SHOWN_CHARACTERS = 100_000;

function listing(title: string, text: string, aside?: Content): Html {
  const shown = text.length > SHOWN_CHARACTERS ? `${text.slice(0, SHOWN_CHARACTERS)}\n… and more` : text;
  return card(
    title,
    html`<pre class="code m-4 max-h-96" role="region" aria-label="${title}" tabindex="0">${shown}</pre>`,
    aside,
  );
}

/** All that an explained operation answered. */
function explanation({ data, errors = [], extensions }: ApiResult<unknown>): Content {
  const messages = [...new Set(errors.map(({ message }) => message))].slice(0, 10);
  const failure =
    messages.length > 0 &&
    notice(
      'bad',
      data === undefined ? 'The operation was refused.' : 'The answer has errors.',
      messages.map((each) => html`<p>${each}</p>`),
    );
  if (!extensions?.explain || data === undefined) return failure;

  const { timeline, plan, traceId } = extensions.explain;
  const entries = entriesOf(timeline);
  const reads = entries.filter(({ kind }) => kind === 'read');
  const loads = (from: typeof reads): number =>
    from.reduce((sum, { details }) => sum + Number(details.keys), 0);
  const nodes = new Set(entries.flatMap(({ details }) => details.node ?? []));
  return [
    failure,
    figures({
      Time: formats.duration(timeline.durationMs),
      'Subgraph calls': String(entries.filter(({ kind }) => kind === 'subgraph').length),
      'Loads from a cache': `${loads(reads.filter(({ details }) => details.source !== 'database'))} of ${loads(reads)}`,
      'Database nodes': String(nodes.size),
    }),
    waterfall('Waterfall', timeline),
    html`<div class="grid items-start gap-4 md:grid-cols-2">
      ${listing('Query plan', plan ?? 'The stock executor ran this operation, and shows no plan.')}
      ${listing('Answer', JSON.stringify({ errors: errors[0] && errors, data }, null, 2), traceId && `Trace ${traceId}`)}
    </div>`,
  ];
}

interface Draft {
  readonly query: string;
  readonly variables?: string;
  readonly variablesError?: string;
}

const BEFORE = html`<div class="card">
  ${emptyState('Run a query to see its way', 'Each subgraph call, cache level, shard and replica shows with its time. Run it twice to see the caches answer.', 'explain')}
</div>`;

const MUTATION_QUESTION = notice(
  'warn',
  'This is a mutation, and explaining it really runs it.',
  html`<button class="button mt-1" data-variant="danger" form="operation" name="confirmed" value="yes">
    Run the mutation
  </button>`,
);

/** The operations that the schema accepts, each with its title. */
type Examples = readonly (readonly [title: string, query: string])[];

function explainPage(visit: Visit, examples: Examples, draft: Draft, result: Content = BEFORE): ConsolePage {
  const { query, variables, variablesError } = draft;
  const url = visit.href('/explain');
  const body = html`<form
      id="operation"
      class="card card-body grid gap-3"
      method="post"
      action="${url}"
      hx-post="${url}"
      hx-target="#result"
      hx-select="#result"
      hx-select-oob="#variables"
      hx-swap="outerHTML"
      hx-sync="drop"
      x-data
      x-on:keydown.ctrl.enter="$el.requestSubmit()"
      x-on:keydown.meta.enter="$el.requestSubmit()"
    >
      <input type="hidden" name="csrf" value="${visit.csrf}" />
      <div class="grid items-start gap-4 md:grid-cols-[2fr_1fr]">
        ${field({ name: 'query', label: 'Operation', type: 'code', rows: 6, value: query, required: true })}
        <div id="variables">
          ${field({ name: 'variables', label: 'Variables, as JSON', type: 'code', rows: 6, value: variables, error: variablesError, placeholder: '{}' })}
        </div>
      </div>
      <div class="flex flex-wrap items-center gap-x-4 gap-y-2">
        <button class="button" data-variant="primary">Explain</button>
        <span class="mr-auto text-xs text-muted max-md:hidden" x-cloak>or Ctrl + Enter</span>
        <p class="flex flex-wrap items-center gap-x-3 text-xs text-muted">
          ${examples.length > 0 && 'Examples:'}
          ${examples.map(([example]) => html`<a class="link py-1" href="${visit.href('/explain', { example })}">${example}</a>`)}
        </p>
      </div>
    </form>
    <div id="result" class="flex flex-col gap-4">${result}</div>`;
  return {
    title: 'Explain',
    intro: 'What an operation does, from the plan to the replica that answered.',
    body,
  };
}

function parseVariables(text: string): object | undefined {
  try {
    const value: unknown = JSON.parse(text.trim() || '{}');
    return typeof value === 'object' && value !== null && !Array.isArray(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

function isMutation(query: string): boolean {
  try {
    return getOperationAST(parse(query))?.operation === OperationTypeNode.MUTATION;
  } catch {
    // The gateway will say what is wrong with it.
    return false;
  }
}

async function run(visit: Visit, examples: Examples): Promise<ConsolePage> {
  const { form } = visit;
  const draft = { query: form.get('query') ?? '', variables: form.get('variables') ?? '' };
  const variables = parseVariables(draft.variables);
  if (!variables) {
    const variablesError = 'Give a JSON object, such as {"id": "7"}.';
    return explainPage(visit, examples, { ...draft, variablesError });
  }
  if (isMutation(draft.query) && !form.has('confirmed'))
    return explainPage(visit, examples, draft, MUTATION_QUESTION);
  const result = await visit.ask({
    query: draft.query,
    variables,
    explain: true,
    listedOnly: !visit.isOperator,
  });
  return explainPage(visit, examples, draft, explanation(result));
}

function open(visit: Visit, examples: Examples): ConsolePage {
  const [, query = '{ __typename }'] =
    examples.find(([title]) => title === visit.query.get('example')) ?? examples[0] ?? [];
  return explainPage(visit, examples, { query });
}

export function explainRoutes(all: Readonly<Record<string, string>>): ConsoleRoutes {
  const offered = ({ api }: Visit): Examples => Object.entries(all).filter(([, query]) => api.accepts(query));
  return {
    'GET /explain': (visit) => open(visit, offered(visit)),
    'POST /explain': (visit) => run(visit, offered(visit)),
  };
}
