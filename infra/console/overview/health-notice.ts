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
  if (ailing.length === 0)
    return gateways && groups
      ? notice('good', 'Everything is up.')
      : notice('warn', 'Some parts are slow to answer.');
  const gravest = ailing.some(({ tone }) => tone === 'bad') ? 'bad' : 'warn';
  if (ailing.length === 1) return notice(gravest, ailing[0]?.problem ?? '');
  return notice(
    gravest,
    formats.count(ailing.length, 'problem'),
    html`<ul class="grid list-disc gap-1 pl-4 marker:text-muted">
      ${ailing.map(({ problem }) => html`<li>${problem}</li>`)}
    </ul>`,
  );
}
