import type { ShardDatabase } from '../shard-database.ts';

const BATCH = 500;

/**
 * Empties the queue of a shard that leaves into another's. A job finds its rows by their user, so any queue will do,
 * and it is idempotent, so a kill between the two steps does no harm.
 */
export async function moveJobs(from: ShardDatabase, to: ShardDatabase): Promise<void> {
  for (;;) {
    // The public view has no payload.
    const jobs = await from.rows<{ id: string }>(
      `select j.id, identifier, payload::text, key, run_at::text, max_attempts
       from graphile_worker._private_jobs j join graphile_worker._private_tasks t on t.id = task_id limit ${BATCH}`,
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
