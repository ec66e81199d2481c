import type { TimelineEntry } from '../../../shared/platform/telemetry/activity.ts';
import { formats } from '../ui/formats.ts';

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
export function describeEntry(entry: TimelineEntry): Description {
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
