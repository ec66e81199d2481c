import type { ReshardProgress } from '../../../shared/data/topology/reshard-state.ts';
import { badge } from '../ui/badge.ts';
import { bar } from '../ui/bar.ts';
import { card } from '../ui/card.ts';
import { formats } from '../ui/formats.ts';
import { html, type Html } from '../ui/html.ts';

export function reshardCard(progress: ReshardProgress): Html {
  const { cluster, from, to, phase, running, rowsDone, rowsTotal, rowsPerSecond, secondsLeft } = progress;
  const pace =
    running &&
    secondsLeft !== null &&
    `, ${formats.number(rowsPerSecond)} a second, ${formats.duration(secondsLeft * 1000)} left`;
  const body = html`<div class="card-body grid gap-3">
    <p class="flex flex-wrap items-center gap-2">
      ${badge(running ? 'good' : 'warn', formats.word(phase))}
      ${rowsTotal > 0 && html`<span>${formats.number(rowsDone)} of ${formats.number(rowsTotal)} rows${pace}</span>`}
    </p>
    ${rowsTotal > 0 && bar(0, rowsDone / rowsTotal)}
    ${!running && html`<p class="text-warn">Its coordinator has stopped. Run "shardweave reshard ${phase === 'aborting' ? '--abort' : `--to ${to}`}" again.</p>`}
  </div>`;
  return card(
    `Resharding ${cluster} from ${from} to ${to} shards`,
    body,
    `Since ${formats.instant(progress.startedAt)}`,
  );
}
