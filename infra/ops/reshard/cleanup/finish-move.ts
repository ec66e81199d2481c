import { awaitReplicas } from '../await-replicas.ts';
import { dropLinks } from '../copy/drop-links.ts';
import type { Move } from '../move.ts';
import { openDatabases } from '../open-databases.ts';
import { followDecision, requireTopology } from '../require-topology.ts';
import type { ReshardRecord } from '../reshard-record.ts';
import type { ShardDatabase } from '../shard-database.ts';
import { sumOfRows, tallyRows } from '../tally-rows.ts';
import { clearShards } from './clear-shards.ts';
import { moveJobs } from './move-jobs.ts';
import { refillShard } from './refill-shard.ts';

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
