import { formats } from '../ui/formats.ts';
import { html, type Html } from '../ui/html.ts';
import { notice } from '../ui/notice.ts';
import type { Picture } from './topology-card.ts';

/** Says in words what the picture shows in colours. */
export function healthNotice({ gateways, subgraphs, caches, groups }: Picture): Html {
  const parts = [
    gateways ?? [],
    subgraphs ?? [],
    caches,
    groups ?? [],
    groups?.flatMap(({ nodes }) => nodes) ?? [],
  ].flat();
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
