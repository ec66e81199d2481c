import type { ShardDatabase } from '../cluster/shard-database.ts';
import { clearShards, deleteForeignRows } from './clear-shards.ts';
import { awaitCopy } from './copy-rows.ts';
import { awaitReplicas } from './cut-over.ts';
import { dropLinks, dropSlots, linksOf, startLinks } from './links.ts';
import { followDecision, openDatabases, requireTopology, type Decided, type Move } from './move.ts';
import type { ReshardRecord, StoredReshard } from './reshard-record.ts';
import { sumOfRows, tallyRows } from './tally-rows.ts';

const JOBS_AT_ONCE = 500;

/**
 * Empties the queue of a shard that leaves into another's. A job finds its rows by their user, so any queue will do,
 * and it is idempotent, so a kill between the two steps does no harm.
 */
async function moveJobs(from: ShardDatabase, to: ShardDatabase): Promise<void> {
  for (;;) {
    // The public view has no payload.
    const jobs = await from.rows<{ id: string }>(
      `select j.id, identifier, payload::text, key, run_at::text, max_attempts
       from graphile_worker._private_jobs j join graphile_worker._private_tasks t on t.id = task_id limit ${JOBS_AT_ONCE}`,
    );
    if (jobs.length === 0) return;
    await to.rows(
      `select count(graphile_worker.add_job(identifier, payload::json, job_key => key, run_at => run_at, max_attempts => max_attempts))
       from json_to_recordset($1) as j (identifier text, payload text, key text, run_at timestamptz, max_attempts int)`,
      [JSON.stringify(jobs)],
    );
    await from.rows('delete from graphile_worker._private_jobs where id = any ($1)', [
      jobs.map(({ id }) => id),
    ]);
  }
}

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
