import type { Storage } from '../../../../shared/data/storage.ts';
import { card, notice, type Tone } from '../../ui/components.ts';
import { formats } from '../../ui/formats.ts';
import { html, type Content, type Html } from '../../ui/html.ts';
import { icon } from '../../ui/icon.ts';

/** One box of the picture: a process, a node or a cache. */
export interface ClusterPart {
  readonly name: string;
  readonly tone: Tone;
  readonly state: string;
  /** What is wrong and what follows from it, as sentences. */
  readonly problem?: string | undefined;
}

/** A shard, a named database or the directory. Its `state` is what it holds. */
export interface Group extends ClusterPart {
  readonly nodes: readonly ClusterPart[];
}

function redisPart({ redis }: Storage): ClusterPart {
  const name = 'Redis';
  if (!redis) return { name, tone: 'neutral', state: 'not configured' };
  if (redis.upSince !== undefined) return { name, tone: 'good', state: 'shared' };
  return {
    name,
    tone: 'bad',
    state: 'down',
    problem: 'Redis does not answer. Requests still succeed, and the databases do more of the work.',
  };
}

export function describeCaches(storage: Storage): ClusterPart[] {
  const lru: ClusterPart = storage.settings.cache.enabled
    ? { name: 'LRU', tone: 'good', state: 'in each process' }
    : { name: 'LRU', tone: 'neutral', state: 'switched off' };
  return [lru, redisPart(storage)];
}

export interface Picture {
  /** Each is undefined until it has first answered. */
  readonly gateways: readonly ClusterPart[] | undefined;
  readonly subgraphs: readonly ClusterPart[] | undefined;
  readonly caches: readonly ClusterPart[];
  readonly groups: readonly Group[] | undefined;
}

const WAITING = html`<p class="rounded-lg bg-sunken px-3 py-4 text-muted">Waiting for an answer…</p>`;
const ARROW = html`<span class="flex justify-center text-muted max-xl:rotate-90 max-xl:self-center xl:pt-11"
  >${icon('next')}</span
>`;

function box({ name, tone, state }: ClusterPart): Html {
  return html`<li class="part" data-tone="${tone}">
    <p class="flex items-center gap-2 font-medium">
      <span class="dot"></span><span class="min-w-0">${name}</span>
    </p>
    <p class="pl-4 text-xs text-muted">${state}</p>
  </li>`;
}

function tier(title: string, body: Content): Html {
  return html`<div class="min-w-0">
    <h3 class="mb-2 text-xs font-medium text-muted">${title}</h3>
    ${body ?? WAITING}
  </div>`;
}

function column(parts: readonly ClusterPart[] | undefined): Content {
  return (
    parts &&
    html`<ul class="grid grid-cols-2 gap-2 md:grid-cols-4 xl:grid-cols-1">
      ${parts.map(box)}
    </ul>`
  );
}

function groupRow({ name, state, nodes }: Group): Html {
  return html`<div class="flex gap-x-3 gap-y-1 rounded-xl bg-sunken p-1.5 max-sm:flex-col sm:items-center">
    <p class="shrink-0 pl-1.5 sm:w-26">
      <span class="font-medium sm:block">${name}</span> <span class="text-xs text-muted">${state}</span>
    </p>
    <ul class="grid min-w-0 grow grid-cols-2 gap-1.5">
      ${nodes.map(box)}
    </ul>
  </div>`;
}

/** The parts in the order in which a read passes them. */
export function topologyCard({ gateways, subgraphs, caches, groups }: Picture): Html {
  const tiers = html`<div
    class="card-body flex flex-col gap-1.5 xl:grid xl:grid-cols-[1fr_auto_1fr_auto_1fr_auto_3.4fr]"
  >
    ${tier('Gateways', column(gateways))} ${ARROW} ${tier('Subgraphs', column(subgraphs))} ${ARROW}
    ${tier('Caches', column(caches))} ${ARROW}
    ${tier('Databases', groups && html`<div class="grid gap-1.5">${groups.map(groupRow)}</div>`)}
  </div>`;
  return card('Cluster', tiers, 'In the order that a read passes through');
}

/** Says in words what the picture shows in colours. */
export function healthNotice({ gateways, subgraphs, caches, groups }: Picture): Html {
  const nodes = groups?.flatMap((group) => group.nodes);
  const parts = [gateways, subgraphs, caches, groups, nodes].flatMap((some) => some ?? []);
  const ailing = parts.filter(({ problem }) => problem !== undefined);
  // In a local cluster a named database is on the nodes of a shard, whose problems would then stand twice.
  const problems = [...new Set(ailing.map(({ problem }) => problem))];
  if (problems.length === 0)
    return gateways && groups
      ? notice('good', 'Everything is up.')
      : notice('warn', 'Some parts are slow to answer.');
  const gravest = ailing.some(({ tone }) => tone === 'bad') ? 'bad' : 'warn';
  if (problems.length === 1) return notice(gravest, problems[0] ?? '');
  return notice(
    gravest,
    formats.count(problems.length, 'problem'),
    html`<ul class="grid list-disc gap-1 pl-4 marker:text-muted">
      ${problems.map((problem) => html`<li>${problem}</li>`)}
    </ul>`,
  );
}
