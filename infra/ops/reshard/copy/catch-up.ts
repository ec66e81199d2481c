import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { LinkWatch } from './link-watch.ts';
import type { Link } from './links-of.ts';

/**
 * Resolves once every target has all that its sources had committed when this was called.
 * @param before Statements that each source runs first, in the same round trip.
 */
export async function catchUp(
  links: readonly Link[],
  { before = [], watch }: { before?: string[]; watch?: LinkWatch },
): Promise<void> {
  const id = randomUUID();
  const sources = new Set(links.map(({ source }) => source));
  await Promise.all(
    Array.from(sources, (source) =>
      source.script([...before, `insert into shardweave.marks values (${source.shard.residue}, '${id}')`]),
    ),
  );
  const waiting = Map.groupBy(links, ({ target }) => target);
  for (let polls = 0; ; polls++) {
    const looks = Array.from(waiting, async ([target, inbound]) => {
      const arrived = await target.rows('select from shardweave.marks where residue = any ($1) and id = $2', [
        inbound.map(({ source }) => source.shard.residue),
        id,
      ]);
      if (arrived.length === inbound.length) waiting.delete(target);
    });
    await Promise.all(looks);
    if (waiting.size === 0) return;
    await watch?.check();
    await sleep(Math.min(1 + polls / 4, 100));
  }
}
