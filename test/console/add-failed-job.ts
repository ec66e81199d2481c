import type { Faults } from '../kit/faults.ts';

/** A real job of the default tenant that has used up its attempts, and succeeds when it is retried. */
export async function addFailedJob({ sql }: Pick<Faults, 'sql'>, error: string) {
  const payload = JSON.stringify({ payload: { email: 'gone@shop.example' } });
  const add = `select id from graphile_worker.add_job('users.releaseEmail', $1, run_at => now() + interval '1 day')`;
  const [job] = await sql<{ id: string }>('shard0a', add, [payload]);
  await sql(
    'shard0a',
    'update graphile_worker._private_jobs set attempts = max_attempts, last_error = $2 where id = $1',
    [job!.id, error],
  );
  return `shard0/${job!.id}`;
}
