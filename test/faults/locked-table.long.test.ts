import { expect, onTestFinished, test } from 'vitest';
import { withConnection } from '../../infra/ops/cluster/nodes.ts';
import { eventually, shop, startBackend } from '../kit/index.ts';

async function start(database) {
  const settings = { database, cache: { enabled: false }, log: { level: 'silent' } };
  const backend = await startBackend({ replicas: 1, settings });
  onTestFinished(() => backend.stop());
  const api = shop(backend);
  const seller = await api.register();
  const product = await api.sell(seller);
  const waiting = async (node) => (await backend.sql(node, 'select from pg_locks where not granted')).length;

  /** Locks the default tenant's products, on the replica too. */
  const whileLocked = (work) =>
    withConnection(backend.settings.clusters.main.shards[0].nodes[0].url, {}, async (connection) => {
      await connection.script(['begin', 'lock products.products', 'select pg_switch_wal()']);
      const locks = `select from pg_locks where relation = 'products.products'::regclass and mode = 'AccessExclusiveLock'`;
      await eventually(() => backend.sql('shard0b', locks));
      return work();
    });
  return { backend, api, seller, product, waiting, whileLocked };
}

test("a read that has timed out on the replica is refused while the primary's attempt still waits", async () => {
  const { api, product, waiting, whileLocked } = await start({
    statementMs: 4000,
    poolWaitMs: 4000,
    connectMs: 4000,
  });
  await whileLocked(async () => {
    expect(await api.refusal(`{ product(id: "${product}") { name } }`)).toMatchObject({
      code: 'UNAVAILABLE',
    });
    expect([await waiting('shard0b'), await waiting('shard0a')]).toEqual([0, 1]);
  });
  expect(await api.stock(product)).toBe(10);
});

test("an order's second way to the prices gets only what the first has left of the deadline", async () => {
  const { api, seller, product, waiting, whileLocked } = await start({
    statementMs: 4000,
    poolWaitMs: 4000,
    connectMs: 4000,
  });
  await whileLocked(async () => {
    expect((await api.order(seller, { [product]: 1 })).errors).toMatchObject([
      { extensions: { code: 'UNAVAILABLE' } },
    ]);
    expect((await waiting('shard0a')) + (await waiting('shard0b'))).toBe(1);
  });
});

test('the time that a write has waited for a connection comes off the deadline of its statements', async () => {
  const { backend, api, seller, product, waiting, whileLocked } = await start({
    poolSize: 1,
    statementMs: 8000,
    poolWaitMs: 8000,
    connectMs: 8000,
  });
  const stockUp = () => api.refusal(`mutation { adjustStock(id: "${product}", by: 1) { stock } }`, seller);
  const waitedLong = `select pid from pg_locks where not granted and waitstart < now() - interval '3 s'`;
  await whileLocked(async () => {
    const writes = [stockUp(), stockUp()];
    const [{ pid }] = await eventually(() => backend.sql('shard0a', waitedLong));
    await backend.sql('shard0a', 'select pg_cancel_backend($1)', [pid]);
    await Promise.race(writes);
    const [{ query }] = await eventually(() =>
      backend.sql('shard0a', `select query from pg_stat_activity where wait_event = 'relation'`),
    );
    expect(Number(/statement_timeout = (\d+)/.exec(query)[1])).toBeLessThan(5100);
    expect(await Promise.all(writes)).toEqual(
      [{ code: 'UNAVAILABLE' }, { code: 'UNAVAILABLE' }].map((it) => expect.objectContaining(it)),
    );
    expect(await waiting('shard0a')).toBe(0);
  });
});

test('a read that only the primary can answer is sent again when its connection is cut after a while', async () => {
  const { backend, api, seller, product, whileLocked } = await start({});
  const { stock } = await whileLocked(async () => {
    await backend.kill('shard0b');
    const stock = api.stock(product, seller);
    const waited = `select pid from pg_locks where not granted and waitstart < now() - interval '1 s'`;
    const [{ pid }] = await eventually(() => backend.sql('shard0a', waited));
    await backend.sql('shard0a', 'select pg_terminate_backend($1)', [pid]);
    return { stock };
  });
  expect(await stock).toBe(10);
});

test("a commit that is sent late gets only what is left of its request's deadline", async () => {
  const { backend, api, seller, product, whileLocked } = await start({
    statementMs: 6000,
    poolWaitMs: 6000,
    connectMs: 6000,
  });
  // The commit takes 4 s, which is within the deadline of a statement.
  await backend.sql(
    'shard0a',
    `create function products.dawdle() returns trigger language plpgsql as 'begin perform pg_sleep(4); return null; end';
     create constraint trigger dawdle after update on products.products initially deferred
       for each row execute function products.dawdle()`,
  );
  const { refusal } = await whileLocked(async () => {
    const refusal = api.refusal(`mutation { adjustStock(id: "${product}", by: 1) { stock } }`, seller);
    const waitedLong = `select from pg_locks where not granted and waitstart < now() - interval '3 s'`;
    await eventually(() => backend.sql('shard0a', waitedLong));
    return { refusal };
  });
  expect(await refusal).toMatchObject({ code: 'UNAVAILABLE', inDoubt: true });
});

test("one tenant's lock leaves connections, and room in the queue, to another", async () => {
  const forever = { statementMs: 200_000, poolWaitMs: 200_000 };
  const { backend, seller, product, waiting, whileLocked } = await start({
    poolSize: 4,
    poolQueue: 9,
    ...forever,
  });
  expect(await backend.cli('tenant', 'add', 'acme')).toMatchObject({ code: 0 });
  const acme = shop(backend, { headers: { 'x-tenant': 'acme' } });
  const neighbour = await eventually(() => acme.register());

  const stockUp = () =>
    backend.graphql(`mutation { adjustStock(id: "${product}", by: 1) { stock } }`, seller);
  const writes = [];
  await whileLocked(async () => {
    writes.push(...Array.from({ length: 20 }, stockUp));
    expect((await Promise.race(writes)).errors[0].extensions.code).toBe('UNAVAILABLE');
    await eventually(async () => (await waiting('shard0a')) >= 3);
    await Promise.all([acme.sell(neighbour), acme.sell(neighbour), acme.sell(neighbour)]);
    expect(await waiting('shard0a')).toBe(3);
  });
  const done = (await Promise.all(writes)).filter(({ errors }) => !errors).length;
  expect(await shop(backend).stock(product, seller)).toBe(10 + done);
});
