import type { Connection } from '../postgres/connection.ts';

// The only file that knows graphile-worker's private tables, which is why that package is pinned.

export interface QueuedJob {
  /** `SUBGRAPH.NAME`. */
  readonly task: string;
  readonly key: string;
  /** JSON. */
  readonly payload: string;
  /** Undefined for a job that the enqueuing process tries first. */
  readonly delayMs: number | undefined;
  readonly maxAttempts: number;
}

export interface StoredJob {
  readonly id: string;
  readonly task: string;
  /** `failed` has used up its attempts, and waits for an operator. */
  readonly state: 'waiting' | 'running' | 'retrying' | 'failed';
  readonly attempts: number;
  readonly createdAt: string;
  readonly lastError: string | null;
}

/** The unfinished jobs of one queue that are not merely scheduled for later. */
export interface Backlog {
  readonly due: number;
  readonly retrying: number;
  readonly failed: number;
  /** How long the oldest has been due. */
  readonly overdueSeconds: number;
}

/** Starts the error of a job that failed only because something was down. */
export const OUTAGE = 'UNAVAILABLE: ';

/** Workers leave a job to the process that enqueued it for this long. */
const HEAD_START_MS = 2000;
/** graphile-worker would wait four hours for a dead worker. Jobs are idempotent, so being wrong costs only work. */
const LOCK_SECONDS = 8;

// Not `add_job` and `remove_job`: each sends a NOTIFY, which no worker of ours listens for, and PostgreSQL commits the
// transactions that have sent one in single file. Of two that bring the same new task, the second waits and gets its id.
const ADD = `
  with known as (select id from graphile_worker._private_tasks where identifier = $1), added as (
    insert into graphile_worker._private_tasks (identifier) select $1 where not exists (table known)
    on conflict (identifier) do update set identifier = excluded.identifier returning id
  )
  insert into graphile_worker._private_jobs (task_id, payload, key, run_at, max_attempts)
  values ((table known union all table added), $2, $3, clock_timestamp() + $4 * interval '1 ms', $5)`;

// Losing this commit only has the jobs run once more, so it need not wait for the disk or a replica.
const REMOVE = `
  with removed as (delete from graphile_worker._private_jobs where key = any ($1) and locked_at is null)
  select set_config('synchronous_commit', 'off', true)`;

export async function addJobs(connection: Connection, jobs: readonly QueuedJob[]): Promise<void> {
  for (const { task, key, payload, delayMs = HEAD_START_MS, maxAttempts } of jobs) {
    const values = [task, `{"payload":${payload}}`, key, delayMs, maxAttempts];
    await connection.query({ text: ADD, values, prepared: true });
  }
}

/** A job that a worker has taken meanwhile is left to that worker. */
export async function removeJobs(connection: Connection, keys: readonly string[]): Promise<void> {
  await connection.query({ text: REMOVE, values: [keys] });
}

/**
 * Frees the jobs of dead workers, and tells the backlog of `tasks`, and whether any may be due within a minute.
 *
 * An outage is not the job's fault: such a job neither backs off for hours nor runs out of attempts, so that it
 * finishes soon after the outage does.
 */
export async function reviveJobs(
  connection: Connection,
  tasks: readonly string[],
): Promise<Backlog & { soon: boolean }> {
  type Found = Backlog & { soon: boolean | null; dead: string[] | null; held: string[] | null };
  const {
    rows: [found],
  } = await connection.query<Found>({
    prepared: true,
    text: `select count(*) filter (where locked_at is null and run_at <= now() and attempts < max_attempts)::int as due,
       count(*) filter (where locked_at is null and last_error is not null
         and (run_at > now() and attempts < max_attempts or attempts >= max_attempts and starts_with(last_error, $3)))::int as retrying,
       count(*) filter (where locked_at is null and attempts >= max_attempts
         and not starts_with(coalesce(last_error, ''), $3))::int as failed,
       greatest(0, extract(epoch from now() - min(run_at) filter (where locked_at is null and attempts < max_attempts)))::float8
         as "overdueSeconds",
       bool_or(locked_at is not null or (run_at < now() + interval '1 min' and attempts < max_attempts)) as soon,
       array_agg(distinct locked_by) filter (where locked_at < now() - $2 * interval '1 s') as dead,
       array_agg(id) filter (where locked_at is null and starts_with(last_error, $3)
         and (run_at > now() + interval '3 s' or attempts >= max_attempts)) as held
     from graphile_worker.jobs where task_identifier = any ($1)`,
    values: [tasks, LOCK_SECONDS, OUTAGE],
  });
  const { soon, dead, held, ...backlog } = found as Found;
  if (dead) await connection.rows('select graphile_worker.force_unlock_workers($1)', [dead]);
  if (held)
    await connection.rows(
      `select 1 from graphile_worker.reschedule_jobs($1, now() + interval '1 s', attempts => 0)`,
      [held],
    );
  return { ...backlog, soon: soon === true || held !== null };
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
      select id from graphile_worker.jobs where coalesce(id::text = any ($1), last_error is not null)
    ), now(), attempts => 0) order by id`;
  return (await connection.rows<{ id: string }>(text, [ids ?? null])).map(({ id }) => id);
}

const JOBS_AT_ONCE = 500;

/**
 * Empties the queue of a shard that leaves into another's. A job finds its rows by their user, so any queue will do,
 * and it is idempotent, so a kill between the two steps does no harm.
 */
export async function moveJobs(from: Pick<Connection, 'rows'>, to: Pick<Connection, 'rows'>): Promise<void> {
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

/** What the unfinished jobs of the last `seconds` have under one key of their payloads. */
export async function recentPayloads(
  connection: Pick<Connection, 'rows'>,
  key: string,
  seconds: number,
): Promise<string[]> {
  const rows = await connection.rows<{ value: string | null }>(
    `select payload -> 'payload' ->> $1 as value from graphile_worker._private_jobs where created_at > now() - $2 * interval '1 s'`,
    [key, seconds],
  );
  return rows.flatMap(({ value }) => value ?? []);
}
