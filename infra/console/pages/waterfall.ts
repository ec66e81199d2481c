import type { TimelineEntry } from '../../../shared/platform/telemetry/activity.ts';
import { badge, bar, card } from '../ui/components.ts';
import { formats } from '../ui/formats.ts';
import { html, type Html } from '../ui/html.ts';

/** An entry and all below it, each before its children. */
export function entriesOf(entry: TimelineEntry, depth = 0): (TimelineEntry & { depth: number })[] {
  return [{ ...entry, depth }, ...entry.children.flatMap((child) => entriesOf(child, depth + 1))];
}

interface Description {
  readonly title: string;
  readonly note?: string | false;
  /** Chooses its colour. */
  readonly layer: 'gateway' | 'subgraph' | 'cache' | 'database';
}

const CACHE_LEVELS: Record<string, string> = { lru: 'the LRU', redis: 'Redis' };

function describeRead({ name, details }: TimelineEntry): Description {
  const { query, shard, source, keys, node, role, reason, joined } = details;
  const level = CACHE_LEVELS[String(source)];
  const from = level
    ? `from ${level}`
    : node === undefined
      ? 'from the database'
      : `from ${role} ${node}: ${reason}`;
  const what = Number(keys) > 1 ? `${keys} ${query}s` : query;
  return {
    title: `Read ${name}`,
    note: `${what} of ${shard}, ${from}${joined ? ', already on its way' : ''}`,
    layer: level ? 'cache' : 'database',
  };
}

/** An entry of the timeline in words. */
function describeEntry(entry: TimelineEntry): Description {
  const { kind, name, details } = entry;
  switch (kind) {
    case 'operation':
      return { title: 'Gateway', note: name, layer: 'gateway' };
    case 'plan':
      return {
        title: 'Plan',
        note: details.cached ? 'already compiled' : 'parsed, validated and planned',
        layer: 'gateway',
      };
    case 'subgraph':
      return { title: `Subgraph ${name}`, layer: 'subgraph' };
    case 'serve':
      return { title: `Process of ${name}`, layer: 'subgraph' };
    case 'step':
    case 'job':
      return { title: `${formats.word(kind)} ${name}`, layer: 'subgraph' };
    case 'read':
      return describeRead(entry);
    case 'redis':
      return { title: `Redis ${name}`, note: formats.count(Number(details.keys), 'key'), layer: 'cache' };
    case 'database': {
      const waited =
        Number(details.waitMs) >= 1
          ? `, after ${formats.duration(Number(details.waitMs))} for a connection`
          : '';
      return {
        title: `Node ${name}`,
        note: `${details.role} of ${details.shard}: ${details.reason}${waited}`,
        layer: 'database',
      };
    }
    case 'sql':
      return { title: name, layer: 'database' };
  }
}

const LEGEND = html`<span class="flex flex-wrap gap-x-3">
  ${['gateway', 'subgraph', 'cache', 'database'].map((layer) => html`<span><span class="dot" data-kind="${layer}"></span> ${layer}</span>`)}
</span>`;

function row(entry: TimelineEntry & { depth: number }, totalMs: number): Html {
  const { startMs, durationMs, depth, details, error, unfinished } = entry;
  const { title, note, layer } = describeEntry(entry);
  const label = html`<span class="mr-1 font-medium">${title}</span>
    ${note && html`<span class="text-xs text-muted">${note}</span>`} ${error && badge('bad', error)}
    ${unfinished && badge('warn', 'unfinished')}`;
  const statement = html`<details>
    <summary class="cursor-pointer marker:text-muted">${label}</summary>
    <pre class="code my-1 wrap-anywhere whitespace-pre-wrap">${details.statement?.toString()}</pre>
  </details>`;
  // A batch that the read joined may have begun before the request did.
  const start = Math.max(0, startMs);
  return html`<li
    class="grid grid-cols-[minmax(0,1fr)_4rem] items-center gap-x-4 px-4 hover:bg-page max-md:py-1 md:grid-cols-[minmax(0,3fr)_minmax(0,2fr)_4rem]"
  >
    <div class="flex max-md:col-span-2">
      ${Array.from({ length: depth }, () => html`<span class="ml-1 w-2 shrink-0 border-l border-line md:w-3"></span>`)}
      <div class="min-w-0 py-1">${details.statement === undefined ? label : statement}</div>
    </div>
    ${bar(start / totalMs, (startMs + durationMs - start) / totalMs, error ? 'failed' : layer)}
    <span class="text-right text-xs text-muted tabular-nums">${formats.duration(durationMs)}</span>
  </li>`;
}

/** A request from the gateway down to each statement, along one axis of time. */
export function waterfall(title: string, timeline: TimelineEntry): Html {
  const { omitted } = timeline.details;
  const body = html`<ol class="py-2">
      ${entriesOf(timeline).map((entry) => row(entry, timeline.durationMs))}
    </ol>
    ${omitted !== undefined && html`<p class="card-body text-muted">${formats.count(Number(omitted), 'more step')} went unrecorded.</p>`}`;
  return card(title, body, LEGEND);
}
