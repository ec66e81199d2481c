import { afterAll, beforeAll, expect, test } from 'vitest';
import { withConnection } from '../../infra/ops/cluster/nodes.ts';
import {
  eventually,
  eventuallyPasses,
  shop,
  startBackend,
  type Shop,
  type TestBackend,
} from '../kit/index.ts';

let backend: TestBackend;
let api: Shop;
let sellers, buyer;

beforeAll(async () => {
  // Statements may take longer than a test's request does, so only the probe can end one on a frozen node.
  const database = { statementMs: 200_000, connectMs: 200_000, probeMs: 3000, poolSize: 4, poolQueue: 8 };
  backend = await startBackend({
    shards: 2,
    replicas: 1,
    settings: { database, cache: { enabled: false }, jobs: { pollMs: 200 } },
  });
  api = shop(backend);
  sellers = [await api.registerOn(0, 2), await api.registerOn(1, 2)];
  buyer = await api.registerOn(0, 2);
});
afterAll(() => backend.stop());

const health = async () => (await fetch(`${backend.servers[0].url}/health`)).json();
const healthy = () =>
  eventuallyPasses(async () => expect(await health()).toMatchObject({ status: 'healthy' }));
const stockUp = (id) => `mutation { adjustStock(id: "${id}", by: 1) { stock } }`;
const storedStock = async (node, id) =>
  (await backend.sql(node, 'select stock from products.products where id = $1', [id]))[0].stock;
const onNode = (node, work) =>
  withConnection(
    backend.settings.clusters.main.shards.flatMap(({ nodes }) => nodes).find(({ name }) => name === node)!
      .url,
    {},
    work,
  );
const waiting = (node) =>
  backend.sql(
    node,
    `select pid from pg_stat_activity where wait_event_type in ('Lock', 'Timeout') and application_name = 'shardweave'`,
  );

async function oneProductEach() {
  await healthy();
  const ids = [await api.sell(sellers[0]), await api.sell(sellers[1])];
  await eventually(
    async () =>
      (await storedStock('shard0b', ids[0])) === 10 && (await storedStock('shard1b', ids[1])) === 10,
  );
  return ids;
}

test.each([
  ['dead', 'kill', 'start'],
  ['frozen', 'freeze', 'thaw'],
])('a %s shard fails only what needs it, and recovers by itself', async (_, fault, mend) => {
  const [alive, lost] = await oneProductEach();
  for (const node of ['shard1b', 'shard1a']) await backend[fault](node);

  const { data, errors } = await backend.graphql(
    `{ alive: product(id: "${alive}") { stock } lost: product(id: "${lost}") { stock } products { nodes { id } } }`,
  );
  expect(data).toEqual({ alive: { stock: 10 }, lost: null, products: null });
  expect(errors?.map(({ extensions }) => extensions.code)).toEqual(['UNAVAILABLE', 'UNAVAILABLE']);
  expect(JSON.stringify([errors, await health()])).not.toMatch(/127\.0\.0\.1|postgres:/);
  expect(await health()).toMatchObject({
    status: 'degraded',
    dependencies: { shard1: { status: 'unhealthy' } },
  });
  expect((await fetch(`${backend.servers[0].url}/health/ready`)).status).toBe(200);
  expect((await api.order(buyer, { [alive]: 1 })).data.placeOrder.status).toBe('CONFIRMED');
  expect([Number((await api.register()).id) % 2, Number((await api.register()).id) % 2]).toEqual([0, 0]);

  for (const node of ['shard1a', 'shard1b']) await backend[mend](node);
  await healthy();
  expect(await api.stock(lost)).toBe(10);
});

test('a read in flight on a replica that freezes is answered by the primary', async () => {
  const [id] = await oneProductEach();
  await backend.freeze('shard0b');
  expect(await api.stock(id)).toBe(10);
  await backend.thaw('shard0b');
});

test('a read that a replica cancels is retried elsewhere', async () => {
  const [id] = await oneProductEach();
  // The lock reaches the replica through replay, and holds the read there until it is cancelled.
  await eventually(() =>
    onNode('shard0a', async (primary) => {
      await primary.script(['begin', 'lock products.products', 'select pg_switch_wal()']);
      await eventually(
        async () =>
          (await backend.sql('shard0b', `select from pg_locks where mode = 'AccessExclusiveLock'`)).length >
          0,
      );
      const read = api.stock(id);
      await eventually(async () => (await waiting('shard0b')).length + (await waiting('shard0a')).length > 0);
      const [held] = await waiting('shard0b');
      if (held) await backend.sql('shard0b', 'select pg_cancel_backend($1)', [held.pid]);
      await eventually(async () => (await waiting('shard0a')).length > 0);
      await primary.script(['commit']);
      expect(await read).toBe(10);
      return held !== undefined;
    }),
  );
});

test('an order is PENDING while a seller’s primary is down, and settles by itself', async () => {
  const [alive, lost] = await oneProductEach();
  await backend.kill('shard1a');
  const place = () => api.order(buyer, { [alive]: 2, [lost]: 2 }).then(({ data }) => data.placeOrder);
  const [kept, cancelled] = [await place(), await place()];
  expect([kept.status, cancelled.status]).toEqual(['PENDING', 'PENDING']);
  await api.ok(`mutation { cancelOrder(id: "${cancelled.id}") { id } }`, buyer);

  await backend.start('shard1a');
  await eventually(
    async () => (await backend.sql('shard0a', 'select from graphile_worker.jobs')).length === 0,
  );
  expect(await api.ok(`{ order(id: "${kept.id}") { status } }`, buyer)).toEqual({ status: 'CONFIRMED' });
  expect([await storedStock('shard0a', alive), await storedStock('shard1a', lost)]).toEqual([8, 8]);
});

test('with the directory down, signed-in users go on reading and ordering', async () => {
  const [, id] = await oneProductEach();
  await backend.kill('directory');
  await eventually(async () => (await health()).dependencies.directory.status === 'unhealthy');
  expect((await api.order(buyer, { [id]: 1 })).data.placeOrder.status).toBe('CONFIRMED');
  expect(await api.ok('{ me { id } }', buyer)).toEqual({ id: buyer.id });
  await expect(api.register()).rejects.toThrow('UNAVAILABLE');
  await backend.start('directory');
  await healthy();
  await api.register();
});

test('a write that loses its connection before COMMIT is run again, and applied once', async () => {
  const [id] = await oneProductEach();
  await backend.sql(
    'shard0a',
    `create sequence public.tries; create function public.die_once() returns trigger language plpgsql as $$
     begin if nextval('public.tries') = 1 then perform pg_terminate_backend(pg_backend_pid()); end if; return new; end $$;
     create trigger die_once before update on products.products for each row execute function public.die_once()`,
  );
  // Only a failure that came quickly is retried, which a busy machine may need several goes to produce.
  await eventuallyPasses(async () => {
    await backend.sql('shard0a', 'alter sequence public.tries restart');
    expect(await api.ok(stockUp(id), sellers[0])).toEqual({ stock: 11 });
  });
  await backend.sql('shard0a', 'drop function public.die_once cascade');
});

test('a commit whose answer is lost is not repeated, and the caller is told', async () => {
  const [id] = await oneProductEach();
  const synchronous = (names) =>
    backend
      .sql('shard0a', `alter system set synchronous_standby_names = '${names}'`)
      .then(() => backend.sql('shard0a', 'select pg_reload_conf()'));
  // Waiting for a replica that does not exist holds the answer back after the commit is on disk.
  await synchronous('nobody');
  const stuck = `from pg_stat_activity where wait_event = 'SyncRep'`;
  let stock = 10;
  const refusal = await eventually(async () => {
    let result;
    const sent = backend.graphql(stockUp(id), sellers[0]).then((it) => (result = it));
    stock++;
    await eventually(
      async () =>
        result !== undefined ||
        (await backend.sql('shard0a', `select pg_terminate_backend(pid) ${stuck}`)).length > 0,
    );
    return (await sent).errors?.[0].extensions ?? false;
  });
  await synchronous('');
  expect(refusal).toMatchObject({ code: 'UNAVAILABLE', inDoubt: true });
  expect(await storedStock('shard0a', id)).toBe(stock);
});

test('beyond the pool’s queue, writes are shed, and the other shard is not held up', async () => {
  const [busy, free] = await oneProductEach();
  await onNode('shard0a', async (holder) => {
    await holder.script(['begin', `select from products.products where id = '${busy}' for update`]);
    const codes: unknown[] = [];
    const writes = Array.from({ length: 20 }, () =>
      backend
        .graphql(stockUp(busy), sellers[0])
        .then(({ errors }) => codes.push(errors?.[0].extensions.code)),
    );
    await eventually(() => codes.length >= 8);
    expect(new Set(codes)).toEqual(new Set(['UNAVAILABLE']));
    expect(await api.ok(stockUp(free), sellers[1])).toEqual({ stock: 11 });
    await holder.script(['commit']);
    await Promise.all(writes);
    expect(await storedStock('shard0a', busy)).toBe(10 + codes.filter((code) => code === undefined).length);
  });
});

test('after a promotion, nothing is written to the old primary, even by a process that never saw the new one', async () => {
  const [, id] = await oneProductEach();
  await backend.promote('shard1b', { fence: false });
  await eventually(async () => (await health()).dependencies.shard1.nodes.shard1a.state === 'outdated');
  await api.ok(stockUp(id), sellers[1]);
  expect([await storedStock('shard1a', id), await storedStock('shard1b', id)]).toEqual([10, 11]);

  await eventually(
    async () => (await backend.sql('directory', 'select from directory.timelines')).length === 1,
  );
  await backend.kill('shard1b');
  const gateway = await backend.addGateway();
  expect(await api.refusal(stockUp(id), { ...sellers[1], gateway })).toMatchObject({ code: 'UNAVAILABLE' });
  expect(await storedStock('shard1a', id)).toBe(10);
});
