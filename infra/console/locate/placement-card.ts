import type { StoredTopology } from '../../../shared/data/topology/directory-snapshot.ts';
import { residueOf } from '../../../shared/request/ids.ts';
import { card } from '../ui/card.ts';
import { html, type Html } from '../ui/html.ts';

/** Where a user's rows are in one cluster, and where a reshard will put them. */
export function placementCard(userId: string, cluster: string, { shards, reshard }: StoredTopology): Html {
  const residue = residueOf(userId, shards.length);
  const next = reshard?.to[residueOf(userId, reshard.to.length)];
  const chips = shards.map((name, i) =>
    i === residue
      ? html`<li
          class="rounded-lg border border-accent bg-accent-soft px-3 py-2 font-semibold text-accent"
          aria-current="true"
        >
          ${name}
        </li>`
      : html`<li class="rounded-lg border border-line px-3 py-2 text-muted">${name}</li>`,
  );
  const body = html`<div class="card-body grid gap-3">
    <p>
      ${userId} mod ${shards.length} = ${residue}, so all that this user owns is on
      <strong class="font-semibold">${shards[residue]}</strong>.
      ${next !== undefined && next !== shards[residue] && `The reshard under way will move it to ${next}.`}
    </p>
    <ul class="flex flex-wrap gap-2">
      ${chips}
    </ul>
  </div>`;
  return card('Placement', body, `Cluster ${cluster}`);
}
