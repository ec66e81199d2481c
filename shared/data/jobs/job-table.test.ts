import { Logger, runMigrations } from 'graphile-worker';
import { afterAll, beforeAll, beforeEach, expect, test } from 'vitest';
import { startStorage } from '../../../test/kit/start-storage.ts';
import { clientConfig } from '../../config/postgres-url.ts';
import { Connection } from '../postgres/connection.ts';
import { addJobs, completeJob, moveJobs, recentPayloads, removeJobs, takeJob } from './job-table.ts';
import { listJobs, retryJobs } from './stored-jobs.ts';

let storage, here, there;

beforeAll(async () => {
  storage = await startStorage({ redis: false });
  const { directory, clusters } = storage.settings;
  [here, there] = await Promise.all(
    [directory, clusters.main.shards[0]].map(async ({ nodes: [{ url }] }) => {
      const connectionString = Object.assign(new URL(url), { pathname: '/postgres' }).href;
      await runMigrations({ connectionString, logger: new Logger(() => () => undefined) });
      return new Connection(clientConfig(connectionString), { connectMs: 60_000 }).connect();
    }),
  );
});
beforeEach(() =>
  Promise.all([here, there].map((it) => it.rows('delete from graphile_worker._private_jobs'))),
);
afterAll(async () => {
  for (const connection of [here, there]) connection.close();
  await storage.stop();
});

const job = (key, delayMs = 0) => ({
  task: 'notes.send',
  key,
  payload: `{"to":"${key}"}`,
  delayMs,
  maxAttempts: 7,
});
const stored = (connection, without) =>
  connection.rows(
    'select to_jsonb(j) - $1::text[] as job from graphile_worker._private_jobs j order by key',
    [without],
  );

test("a job is stored as graphile-worker's own add_job stores it", async () => {
  await addJobs(here, [job('a')]);
  await there.rows(
    `select graphile_worker.add_job('notes.send', '{"payload":{"to":"a"}}', job_key => 'a', max_attempts => 7)`,
  );
  const own = ['id', 'task_id', 'run_at', 'created_at', 'updated_at'];
  expect(await stored(here, own)).toEqual(await stored(there, own));
  expect(await listJobs(here)).toMatchObject([{ task: 'notes.send', state: 'waiting', attempts: 0 }]);
});

test('jobs are found by their payloads, and removed by their keys', async () => {
  await addJobs(here, [job('a'), job('b')]);
  await removeJobs(here, ['a']);
  expect(await recentPayloads(here, 'to', 60)).toEqual(['b']);
});

test('a late success does not remove another job that has come by the same id', async () => {
  await addJobs(here, [job('a')]);
  const taken = await takeJob(here, 'notes.send', 'worker');
  await here.rows(`update graphile_worker._private_jobs set key = 'b', locked_by = null, locked_at = null`);
  await completeJob(here, taken);
  expect(await listJobs(here)).toHaveLength(1);

  await here.rows('update graphile_worker._private_jobs set key = null');
  await completeJob(here, await takeJob(here, 'notes.send', 'worker'));
  expect(await listJobs(here)).toEqual([]);
});

test('jobs move to another queue whole', async () => {
  await addJobs(here, [job('a'), job('b', 86_400_000)]);
  const own = ['id', 'task_id', 'created_at', 'updated_at'];
  const before = await stored(here, own);
  await moveJobs(here, there);
  expect([await stored(here, own), await stored(there, own)]).toEqual([[], before]);
});

test.each([
  ['a NUL', 'a\0b'],
  ['half an emoji', '😀'.slice(0, 1)],
])('a job whose payload has %s is moved, taken and found', async (_, to) => {
  await addJobs(here, [{ ...job('a'), payload: JSON.stringify({ to }) }]);
  await moveJobs(here, there);
  expect((await takeJob(there, 'notes.send', 'worker')).payload).toEqual({ to });
  expect(await recentPayloads(there, 'to', 60)).toEqual([to]);
});

test('a job that has used up its attempts with no error, as its workers died, is retried with the failed', async () => {
  await addJobs(here, [job('a'), job('later', 86_400_000)]);
  await here.rows(`update graphile_worker._private_jobs set attempts = max_attempts where key = 'a'`);
  const [failed] = await listJobs(here);
  expect(failed).toMatchObject({ state: 'failed', lastError: null });
  expect(await retryJobs(here, undefined)).toEqual([failed.id]);
});
