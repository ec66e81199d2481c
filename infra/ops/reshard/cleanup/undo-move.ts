import { dropLinks } from '../copy/drop-links.ts';
import { dropSlots } from '../copy/drop-slots.ts';
import type { Move } from '../move.ts';
import { openDatabases } from '../open-databases.ts';
import { requireTopology } from '../require-topology.ts';
import type { ReshardRecord, StoredReshard } from '../reshard-record.ts';
import { clearShards } from './clear-shards.ts';

/** Removes all that a reshard has made before its cutover. */
export async function undoMove(
  move: Move,
  record: ReshardRecord,
  { lineages }: StoredReshard,
): Promise<void> {
  const absent = Object.entries(lineages).filter(
    ([name]) => !move.shards.some((shard) => shard.name === name),
  );
  const decided = await record.decide(false);
  await record.enter('aborting');
  for (const tenant of move.tenants) {
    using databases = await openDatabases(move, [tenant], move.from);
    await requireTopology(databases, decided);
    await dropLinks(move, databases);
    // A shard that is down cannot name its subscriptions, so the slots of its first copies are found by its server.
    for (const [, { systemId }] of absent)
      for (const database of databases) await dropSlots(database, `^pg_\\d+_sync_\\d+_${systemId}$`);
    await clearShards(move, databases, move.from);
  }
  await record.end();
}
