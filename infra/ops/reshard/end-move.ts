import { moveJobs } from '../../../shared/data/jobs/job-table.ts';
import type { ShardDatabase } from '../cluster/shard-database.ts';
import { clearShards, deleteForeignRows } from './clear-shards.ts';
import { awaitCopy } from './copy-rows.ts';
import { awaitReplicas } from './cut-over.ts';
import { dropLinks, dropSlots, linksOf, startLinks } from './links.ts';
import { followDecision, openDatabases, requireTopology, type Decided, type Move } from './move.ts';
import type { ReshardRecord, StoredReshard } from './reshard-record.ts';
import { sumOfRows, tallyRows } from './tally-rows.ts';

// The two ends of a move: finished after its cutover, or undone before it.

/**
 * Mends a database that lost its seal, and maybe rows, in a failover at the cutover. It has refused every request of
 * the new epoch since, and the old owners still have its users as they were, so a new copy is exact.
 */
async function refillShard(
  move: Move,
  databases: readonly ShardDatabase[],
  lost: ShardDatabase,
  { epoch, modulus }: Decided,
): Promise<void> {
  move.report(`${lost.label} lost the cutover in a failover. Copying its new rows again.`);
  const inbound = linksOf(move, databases).filter(({ target }) => target === lost);
  await dropLinks(move, databases);
  await deleteForeignRows(move, lost, move.from);
  await startLinks(move, inbound);
  await awaitCopy(inbound, [], async () => {});
  await lost.rows(
    'update shardweave.ownership set epoch = $1, modulus = $2, next_modulus = null, sealed = false',
    [epoch, modulus],
  );
}

/** All that follows the commit point. No request depends on it, so it may wait for a rerun as long as it must. */
export async function finishMove(
  move: Move,
  record: ReshardRecord,
  hasBegunDeleting: boolean,
): Promise<void> {
  const decided = await record.decide(false);
  if (!hasBegunDeleting) {
    await record.enter('switched');
    for (const tenant of move.tenants) {
      using databases = await openDatabases(move, [tenant]);
      for (const database of databases) {
        if (!(await followDecision(database, decided))) await refillShard(move, databases, database, decided);
      }
      // Before any delete, which a link would carry to the new owner.
      await dropLinks(move, databases);
      for (const leaving of databases.slice(move.to))
        await moveJobs(leaving, databases[leaving.shard.residue % move.to] as ShardDatabase);
    }
    await awaitReplicas(move);
  }

  await record.enter('deleting');
  let [done, total] = [0, 0];
  for (const tenant of move.tenants) {
    using databases = await openDatabases(move, [tenant], move.to);
    await requireTopology(databases, decided);
    const tallies = await tallyRows(move, databases.slice(0, move.to));
    total += sumOfRows(tallies.filter(({ on, target }) => on !== target));
  }
  await record.count(0, total);
  for (const tenant of move.tenants) {
    using databases = await openDatabases(move, [tenant], move.to);
    await clearShards(move, databases, move.to, (rows) => record.count((done += rows), total));
  }
  await record.end();
}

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
