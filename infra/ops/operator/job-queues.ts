import { countJobs, listJobs, retryJobs, type StoredJob } from '../../../shared/data/jobs/stored-jobs.ts';
import type { Connection } from '../../../shared/data/postgres/connection.ts';
import type { BackendSettings } from '../subgraphs/registered-subgraphs.ts';
import { onEachPrimary } from './operator-session.ts';

export interface JobReport {
  /** Their ids have the form `SHARD/NUMBER`. */
  readonly jobs: StoredJob[];
  /** The shards that could not be asked. */
  readonly down: string[];
}

export interface JobBacklog extends JobReport {
  readonly counts: Readonly<Record<StoredJob['state'], number>>;
}

async function jobsOn(connection: Connection, shard: string, limit?: number): Promise<StoredJob[]> {
  return (await listJobs(connection, limit)).map((job) => ({ ...job, id: `${shard}/${job.id}` }));
}

export async function pendingJobs(settings: BackendSettings, tenant: string | undefined): Promise<JobReport> {
  const { results, down } = await onEachPrimary(settings, tenant, jobsOn);
  return { jobs: results.flat(), down };
}

/** How many jobs are in each state, and up to `limit` of them, those that have failed most often first. */
export async function jobBacklog(
  settings: BackendSettings,
  tenant: string,
  limit: number,
): Promise<JobBacklog> {
  const { results, down } = await onEachPrimary(settings, tenant, async (connection, shard) => ({
    states: await countJobs(connection),
    jobs: await jobsOn(connection, shard, limit),
  }));
  const counts = { waiting: 0, running: 0, retrying: 0, failed: 0 };
  for (const { state, count } of results.flatMap(({ states }) => states)) counts[state] += count;
  const jobs = results.flatMap((result) => result.jobs).sort((a, b) => b.attempts - a.attempts);
  return { jobs: jobs.slice(0, limit), counts, down };
}

/** Makes the named jobs due now, or with no ids every job that has failed. Reports the ids of those that it found. */
export async function retryPendingJobs(
  settings: BackendSettings,
  tenant: string | undefined,
  ids: readonly string[],
): Promise<{ retried: string[]; down: string[] }> {
  const { results, down } = await onEachPrimary(settings, tenant, async (connection, shard) => {
    const own = ids.filter((id) => id.startsWith(`${shard}/`)).map((id) => id.slice(shard.length + 1));
    return (await retryJobs(connection, ids.length > 0 ? own : undefined)).map((id) => `${shard}/${id}`);
  });
  return { retried: results.flat(), down };
}
