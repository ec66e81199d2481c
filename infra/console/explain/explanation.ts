import type { ApiResult } from '../api/api-result.ts';
import { card } from '../ui/card.ts';
import { figures } from '../ui/figures.ts';
import { formats } from '../ui/formats.ts';
import { html, type Content, type Html } from '../ui/html.ts';
import { notice } from '../ui/notice.ts';
import { entriesOf } from './entries-of.ts';
import { waterfall } from './waterfall.ts';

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
export function explanation({ data, errors = [], extensions }: ApiResult<unknown>): Content {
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
