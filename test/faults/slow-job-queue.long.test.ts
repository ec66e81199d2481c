import { expect, onTestFinished, test } from 'vitest';
import { eventuallyPasses, startBackend } from '../kit/index.ts';

test('a worker whose first query outlasts its turn does its job, and does not end the process', async () => {
  const backend = await startBackend({ redis: false, settings: { jobs: { pollMs: 100 } } });
  onTestFinished(() => backend.stop());
  await backend.sql(
    'shard0a',
    `create function slow() returns trigger language plpgsql as 'begin perform pg_sleep(0.5); return null; end';
     create trigger slow before update on graphile_worker._private_job_queues execute function slow();
     select graphile_worker.add_job('users.deliverEvent', '{"payload": {"to": "products", "event": "user.deleted", "payload": {"userId": "1"}}}')`,
  );
  await eventuallyPasses(async () =>
    expect(await backend.sql('shard0a', 'select from graphile_worker.jobs')).toEqual([]),
  );
});
