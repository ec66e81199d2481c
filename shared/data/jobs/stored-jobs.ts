import { Connection } from '../postgres/connection.ts';
import { OUTAGE } from './job-table.ts';

// What operators see of a queue and do to it, through graphile-worker's public view and functions.

export interface StoredJob {
  readonly id: string;
  readonly task: string;
  /** `failed` has used up its attempts, and waits for an operator. */
  readonly state: 'waiting' | 'running' | 'retrying' | 'failed';
  readonly attempts: number;
  readonly createdAt: string;
  readonly lastError: string | null;
}

const STATE = `case when locked_at is not null then 'running'
  when attempts >= max_attempts and not starts_with(coalesce(last_error, ''), $1) then 'failed'
  when last_error is not null then 'retrying' else 'waiting' end`;

/** Oldest first. With a `limit`, those that have failed most often come before. */
export function listJobs(connection: Connection, limit?: number): Promise<StoredJob[]> {
  return connection.rows<StoredJob>(
    `select id, task_identifier as task, attempts, last_error as "lastError", ${STATE} as state,
       to_char(created_at at time zone 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS"Z"') as "createdAt"
     from graphile_worker.jobs order by ${limit === undefined ? '' : 'attempts desc,'} id limit $2`,
    [OUTAGE, limit ?? null],
  );
}

export function countJobs(connection: Connection): Promise<{ state: StoredJob['state']; count: number }[]> {
  return connection.rows(`select ${STATE} as state, count(*)::int from graphile_worker.jobs group by 1`, [
    OUTAGE,
  ]);
}

/** Makes these jobs, or else all that have failed, due now with all their attempts. Gives those that were there and not running. */
export async function retryJobs(
  connection: Connection,
  ids: readonly string[] | undefined,
): Promise<string[]> {
  const text = `select id from graphile_worker.reschedule_jobs(array(
      select id from graphile_worker.jobs
      where coalesce(id::text = any ($1), last_error is not null or attempts >= max_attempts)
    ), now(), attempts => 0) order by id`;
  return (await connection.rows<{ id: string }>(text, [ids ?? null])).map(({ id }) => id);
}
