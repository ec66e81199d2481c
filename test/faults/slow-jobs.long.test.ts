import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';
import { withConnection } from '../../infra/ops/cluster/nodes.ts';
import { LOCK_MS, reviveJobs, takeJob } from '../../shared/data/jobs/job-table.ts';
import { eventually, eventuallyPasses, shop, startBackend, type TestBackend } from '../kit/index.ts';
import { runs } from './chores.ts';

let backend: TestBackend;

beforeAll(async () => {
  backend = await startBackend({
    redis: false,
    gateways: 2,
    settings: {
      log: { level: 'silent' },
      server: { drainMs: 100 },
      jobs: { pollMs: 100 },
      subgraphs: { chores: { module: join(import.meta.dirname, 'chores.ts') } },
    },
  });
});
afterEach(async () => {
  await sql('delete from graphile_worker._private_jobs');
  for (const { end } of runs.splice(0)) end();
});
afterAll(() => backend.stop());

const sql = (text: string) => backend.sql('shard0a', text);
const enqueue = (job, label, delayMs?, gateway = 0) =>
  shop(backend).ok(
    'query ($job: String!, $label: String!, $delayMs: Int) { enqueue(job: $job, label: $label, delayMs: $delayMs) }',
    {
      variables: { job, label, delayMs },
      gateway,
    },
  );
const runsOf = (label) => runs.filter((run) => run.label === label);
const isEmpty = async () => (await sql('table graphile_worker.jobs')).length === 0;

test('a job runs once however long it lasts, whether its request or a worker began it, and others go on', async () => {
  await Promise.all([enqueue('slow', 'by its request'), enqueue('slow', 'by a worker', 0)]);
  // More than both processes have room for.
  for (let i = 0; i < 9; i++) await enqueue('slow', `filler ${i}`, 0);
  await enqueue('other', 'other', 0);
  (await eventually(() => runsOf('other')))[0].end();

  const outlived = `select from graphile_worker.jobs where locked_at > created_at + interval '${LOCK_MS + 2000} ms'`;
  await eventually(async () => (await sql(outlived)).length === 9);
  expect(runs.filter(({ signal }) => signal.aborted)).toEqual([]);
  await eventually(() => (runs.forEach(({ end }) => end()), isEmpty()));
  const labels = runs.map(({ label }) => label);
  expect([labels.length, new Set(labels).size]).toEqual([12, 12]);
});

test.each([undefined, 0])(
  'at its deadline a run is aborted and counts as failed (delayMs: %s)',
  async (delayMs) => {
    await enqueue('hasty', 'late', delayMs);
    const [first] = await eventually(() => runsOf('late'));
    await eventually(() => first.signal.aborted);
    expect(first.signal.reason.message).toBe('The job did not end within its deadline of 200 ms.');
    await eventually(() => runsOf('late').length > 1);
    await eventuallyPasses(async () =>
      expect(await sql('select last_error from graphile_worker.jobs')).toEqual([
        { last_error: first.signal.reason.message },
      ]),
    );
    // It paid no heed to the signal, and succeeds.
    first.end();
    await eventually(isEmpty);
  },
);

test('a run is aborted when another worker has its job, which is taken over once that worker is silent', async () => {
  await enqueue('slow', 'taken', 0);
  const [first] = await eventually(() => runsOf('taken'));
  await sql(`update graphile_worker._private_jobs set locked_by = 'another'`);
  await eventually(() => first.signal.aborted);
  expect(await sql('select locked_by from graphile_worker.jobs')).toEqual([{ locked_by: 'another' }]);
  await sql(`update graphile_worker._private_jobs set locked_at = locked_at - interval '${LOCK_MS} ms'`);
  (await eventually(() => runsOf('taken')[1])).end();
  await eventually(isEmpty);
});

test('a process that stops aborts its run, and leaves the job to the others', async () => {
  const gateway = await backend.addGateway();
  await enqueue('slow', 'left', undefined, gateway);
  await backend.servers[gateway].close();
  expect(runsOf('left')[0].signal.aborted).toBe(true);
  (await eventually(() => runsOf('left')[1])).end();
  await eventually(isEmpty);
});

test('a worker whose first query outlasts a poll does its job', async () => {
  await sql(
    `create function slow() returns trigger language plpgsql as 'begin perform pg_sleep(0.5); return null; end';
     create trigger slow before update on graphile_worker._private_jobs execute function slow();
     select graphile_worker.add_job('users.deliverEvent', '{"payload": {"to": "products", "event": "user.deleted", "payload": {"userId": "1"}}}')`,
  );
  await eventually(isEmpty);
  await sql('drop function slow cascade');
});

test('a poll reads none of 200,000 jobs that are for later', async () => {
  await enqueue('slow', 'later', 86_400_000);
  await sql(`insert into graphile_worker._private_jobs (task_id, run_at)
    select task_id, now() + interval '30 days' from graphile_worker._private_jobs, generate_series(1, 200000)`);
  await withConnection(backend.settings.clusters.main.shards[0].nodes[0].url, {}, async (connection) => {
    for (const analyse of ['select', 'analyze graphile_worker._private_jobs']) {
      await connection.script([analyse]);
      await connection.script(['begin']);
      const blocks = async () =>
        Number(
          (
            await connection.rows(`select sum(pg_stat_get_xact_blocks_fetched(oid)) as blocks from pg_class
              where relnamespace = 'graphile_worker'::regnamespace`)
          )[0].blocks,
        );
      // From the sixth on, PostgreSQL may keep one plan.
      for (let poll = 0; poll < 8; poll++) {
        const before = await blocks();
        expect(await reviveJobs(connection, ['chores.slow', 'chores.other'])).toMatchObject({
          due: 0,
          soon: false,
        });
        expect(await takeJob(connection, 'chores.slow', 'test')).toBeUndefined();
        // The table has some 2,000.
        expect((await blocks()) - before).toBeLessThan(100);
      }
      await connection.script(['commit']);
    }
  });
});
