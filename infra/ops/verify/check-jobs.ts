import { listJobs } from '../../../shared/data/jobs/job-table.ts';
import type { ShardDatabase } from '../reshard/shard-database.ts';
import type { Finding } from './finding.ts';

/** No job has used up its attempts. */
export async function checkJobs(databases: readonly ShardDatabase[]): Promise<Finding[]> {
  const checks = databases.map(async ({ connection, label, shard }) =>
    (await listJobs(connection))
      .filter(({ state }) => state === 'failed')
      .map(({ id, task, lastError }): Finding => ({
        kind: 'job',
        message: `${label}: job ${shard.name}/${id}, ${task}, has given up with ${JSON.stringify(lastError)}. Mend the cause, then run "shardweave jobs retry".`,
      })),
  );
  return (await Promise.all(checks)).flat();
}
