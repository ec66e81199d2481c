import type { QueryResultRow } from 'pg';
import type { Connection } from '../postgres/connection.ts';

// The only file that knows graphile-worker's private tables, which is why that package is pinned. Its own worker is not
// used: it cannot renew a lock, so it tells a slow job from a dead worker only after hours.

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
/** A lock that was not renewed for this long is a dead worker's. Jobs are idempotent, so being wrong costs only work. */
export const LOCK_MS = 8000;

const JOBS = 'graphile_worker._private_jobs';
/** Running, or failed at least once: the few jobs that a poll must look at, whatever their time. */
const TROUBLED = '(not is_available or last_error is not null)';
const INDEXES = {
  shardweave_jobs_due: '(task_id, run_at) where is_available',
  shardweave_jobs_troubled: `(task_id) where ${TROUBLED}`,
};

/** The statements that add our indexes to a queue that lacks them. With those, a poll reads no job that is for later. */
export async function missingJobIndexes(connection: Connection): Promise<string[]> {
  const missing = await connection.rows<{ name: keyof typeof INDEXES }>(
    `select name from unnest($1::text[]) name where to_regclass('graphile_worker.' || name) is null`,
    [Object.keys(INDEXES)],
  );
  return missing.map(({ name }) => `create index ${name} on ${JOBS} ${INDEXES[name]}`);
}

// Not `add_job` and `remove_job`: each sends a NOTIFY, which no worker of ours listens for, and PostgreSQL commits the
// transactions that have sent one in single file. Of two that bring the same new task, the second waits and gets its id.
const ADD = `
  with known as (select id from graphile_worker._private_tasks where identifier = $1), added as (
    insert into graphile_worker._private_tasks (identifier) select $1 where not exists (table known)
    on conflict (identifier) do update set identifier = excluded.identifier returning id
  )
  insert into ${JOBS} (task_id, payload, key, run_at, max_attempts)
  values ((table known union all table added), $2, $3, clock_timestamp() + $4 * interval '1 ms', $5)`;

/** Losing such a commit only has a job run once more, so it need not wait for the disk or a replica. */
async function change<R extends QueryResultRow>(
  connection: Connection,
  statement: string,
  values: unknown[],
): Promise<R[]> {
  const text = `with changed as (${statement}) select *, set_config('synchronous_commit', 'off', true) from changed`;
  return connection.rows<R>(text, values);
}

export async function addJobs(connection: Connection, jobs: readonly QueuedJob[]): Promise<void> {
  for (const { task, key, payload, delayMs = HEAD_START_MS, maxAttempts } of jobs) {
    const values = [task, `{"payload":${payload}}`, key, delayMs, maxAttempts];
    await connection.query({ text: ADD, values, prepared: true });
  }
}

/** A job that a worker has taken meanwhile is left to that worker. */
export async function removeJobs(connection: Connection, keys: readonly string[]): Promise<void> {
  await change(connection, `delete from ${JOBS} where key = any ($1) and locked_at is null returning id`, [
    keys,
  ]);
}

/** One attempt's hold on a job. The request that enqueued it knows only its key, and one that SQL added may have none. */
export interface JobLock {
  readonly id?: string;
  readonly key?: string | null;
  readonly holder: string;
}

/** The id alone is not enough: after a restore or a lossy failover, another job can have it. */
const IS_HELD_JOB = '(key = $2 or id = $1 and key is null and $2 is null)';

export interface TakenJob extends JobLock {
  readonly id: string;
  readonly payload: unknown;
  readonly attempts: number;
}

/** The column `payload`. It is opened here, since SQL's `->` fails on JSON that has a NUL or half a surrogate pair. */
interface Envelope<T = unknown> {
  readonly payload: T;
}

/** Locks the job of this task that has been due longest, and counts the attempt. */
export async function takeJob(
  connection: Connection,
  task: string,
  holder: string,
): Promise<TakenJob | undefined> {
  const [job] = await change<TakenJob & { payload: Envelope }>(
    connection,
    `update ${JOBS} set attempts = attempts + 1, locked_by = $2, locked_at = now() where id = (
       select id from ${JOBS} where is_available and run_at <= now()
         and task_id = (select id from graphile_worker._private_tasks where identifier = $1)
       order by run_at limit 1 for update skip locked
     ) returning id, key, locked_by as holder, payload, attempts`,
    [task, holder],
  );
  return job && { ...job, payload: job.payload.payload };
}

/** Locks the job, or renews the lock. False if the job is gone, or another has it. */
export async function holdJob(connection: Connection, { id, key, holder }: JobLock): Promise<boolean> {
  const text = `update ${JOBS} set locked_by = $3, locked_at = now()
    where ${IS_HELD_JOB} and (locked_by = $3 or locked_at is null) returning id`;
  return (await change(connection, text, [id, key, holder])).length > 0;
}

/** Whoever has its lock by now, the job is done. */
export async function completeJob(connection: Connection, { id, key }: JobLock): Promise<void> {
  await change(connection, `delete from ${JOBS} where ${IS_HELD_JOB} returning id`, [id, key]);
}

/** Unlocks the job, and has it wait longer after each attempt, up to six hours. */
export async function failJob(
  connection: Connection,
  { id, key, holder }: JobLock,
  error: string,
): Promise<void> {
  const text = `update ${JOBS} set last_error = $4, locked_by = null, locked_at = null,
      run_at = now() + exp(least(attempts, 10)) * interval '1 s'
    where ${IS_HELD_JOB} and locked_by = $3 returning id`;
  await change(connection, text, [id, key, holder, error.replaceAll('\0', '')]);
}

export interface QueueState extends Backlog {
  /** How many jobs are due, for each task that has any. */
  readonly dueByTask: Readonly<Record<string, number>>;
  /** Whether a job runs, or may be due within a minute. */
  readonly soon: boolean;
}

const SURVEY = `
  with tasks as (select id, identifier from graphile_worker._private_tasks where identifier = any ($1)),
  waiting as (
    select coalesce(sum(due), 0)::int as due, min(next) as next,
      coalesce(json_object_agg(identifier, due) filter (where due > 0), '{}') as "dueByTask"
    from tasks t, lateral (select min(run_at) as next from ${JOBS} where task_id = t.id and is_available) first,
      lateral (select count(*) as due from ${JOBS} where task_id = t.id and is_available and run_at <= now()) counted
  ), troubled as (
    select count(*) filter (where locked_at is null and (run_at > now() and not spent or spent and outage))::int as retrying,
      count(*) filter (where locked_at is null and spent and not outage)::int as failed,
      bool_or(locked_at is not null) as running,
      array_agg(id) filter (where locked_at < now() - $2 * interval '1 ms') as dead,
      array_agg(id) filter (where locked_at is null and outage and (run_at > now() + interval '3 s' or spent)) as held
    from ${JOBS}, lateral (select attempts >= max_attempts as spent, starts_with(coalesce(last_error, ''), $3) as outage) it
    where ${TROUBLED} and task_id = any (array(select id from tasks))
  )
  select due, "dueByTask", retrying, failed, dead, held,
    greatest(0, extract(epoch from now() - next))::float8 as "overdueSeconds",
    coalesce(running or next < now() + interval '1 min', false) or held is not null as soon
  from waiting, troubled`;

/**
 * Frees the jobs of dead workers, and tells the state of the jobs of `tasks`.
 *
 * An outage is not the job's fault: such a job neither backs off for hours nor runs out of attempts, so that it
 * finishes soon after the outage does.
 */
export async function reviveJobs(connection: Connection, tasks: readonly string[]): Promise<QueueState> {
  type Found = QueueState & { dead: string[] | null; held: string[] | null };
  const { rows } = await connection.query<Found>({
    text: SURVEY,
    values: [tasks, LOCK_MS, OUTAGE],
    prepared: true,
  });
  const { dead, held, ...state } = rows[0] as Found;
  if (dead) {
    const text = `update ${JOBS} set locked_by = null, locked_at = null
      where id = any ($1) and locked_at < now() - $2 * interval '1 ms' returning id`;
    await change(connection, text, [dead, LOCK_MS]);
  }
  if (held) {
    const text = `update ${JOBS} set run_at = now() + interval '1 s', attempts = 0
      where id = any ($1) and locked_at is null returning id`;
    await change(connection, text, [held]);
  }
  return state;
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
       from ${JOBS} j join graphile_worker._private_tasks t on t.id = task_id limit ${JOBS_AT_ONCE}`,
    );
    if (jobs.length === 0) return;
    await to.rows(
      `select count(graphile_worker.add_job(identifier, payload::json, job_key => key, run_at => run_at, max_attempts => max_attempts))
       from json_to_recordset($1) as j (identifier text, payload text, key text, run_at timestamptz, max_attempts int)`,
      [JSON.stringify(jobs)],
    );
    await from.rows(`delete from ${JOBS} where id = any ($1)`, [jobs.map(({ id }) => id)]);
  }
}

/** The texts that the unfinished jobs of the last `seconds` have under one key of their payloads. */
export async function recentPayloads(
  connection: Pick<Connection, 'rows'>,
  key: string,
  seconds: number,
): Promise<string[]> {
  const rows = await connection.rows<{ envelope: Envelope<Record<string, unknown> | null> }>(
    `select payload as envelope from ${JOBS} where created_at > now() - $1 * interval '1 s'`,
    [seconds],
  );
  return rows.map(({ envelope }) => envelope.payload?.[key]).filter((value) => typeof value === 'string');
}
