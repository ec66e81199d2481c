import { setTimeout as sleep } from 'node:timers/promises';
import { pino } from 'pino';
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { RedisLink } from '../../shared/platform/redis/redis-link.ts';
import { CallerPositions } from '../../shared/request/caller-positions.ts';
import { Positions } from '../../shared/request/positions.ts';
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
let seller;

beforeAll(async () => {
  backend = await startBackend({ replicas: 1 });
  api = shop(backend);
  seller = await api.register();
});
afterAll(() => backend.stop());

const stockUp = (id) => `mutation { adjustStock(id: "${id}", by: 1) { stock } }`;

async function configure(node, name, value) {
  await backend.sql(node, `alter system set ${name} = '${value}'`);
  await backend.sql(node, 'select pg_reload_conf()');
  await eventually(async () => (await backend.sql(node, `show ${name}`))[0][name] === value);
}

test('a position that Redis missed is stored once Redis is back', async () => {
  const link = new RedisLink(backend.settings.redis.url!, backend.settings.redis, pino({ level: 'silent' }));
  onTestFinished(() => link.close());
  const store = new CallerPositions(link);
  const [tenant, caller] = [{ id: 'tenant' }, { userId: '7' }];
  await link.ready;

  await backend.kill('redis');
  await eventually(() => link.upSince === undefined);
  for (const text of ['main.shard0:1:1:500:20', 'main.shard1:1:1:900:30']) {
    const written = new Positions();
    written.include(text);
    await store.remember(tenant, caller, written);
  }
  await backend.start('redis');

  await eventuallyPasses(async () => {
    const recalled = new Positions();
    await store.recall(tenant, caller, recalled);
    expect([recalled.get('main.shard0')?.lsn, recalled.get('main.shard1')?.lsn]).toEqual([500, 900]);
  });
});

test('with synchronous_commit off, a position still lies past its commit', async () => {
  const id = await api.sell(seller);
  await configure('shard0a', 'wal_writer_delay', '10s');
  await configure('shard0a', 'synchronous_commit', 'off');
  onTestFinished(async () => {
    await configure('shard0a', 'wal_writer_delay', '200ms');
    await configure('shard0a', 'synchronous_commit', 'on');
  });

  for (let stock = 11; stock <= 15; stock++) {
    const { headers } = await backend.graphql(stockUp(id), seller);
    const own = { headers: { 'x-consistency-token': headers.get('x-consistency-token')! } };
    expect(await api.stock(id, own)).toBe(stock);
  }
});

test('an order whose commit lost its answer, and could not be repeated, is in doubt', async () => {
  const id = await api.sell(seller);
  await configure('shard0a', 'synchronous_standby_names', 'absent');
  const waits = `select from pg_stat_activity where wait_event = 'SyncRep' and query like '%commit%'`;

  const answer = api.order(seller, { [id]: 1 }, 'doubted');
  await eventually(async () => (await backend.sql('shard0a', waits)).length > 0);
  await backend.sql('shard0a', 'alter system reset synchronous_standby_names');
  await backend.kill('shard0a');
  const { errors } = await answer;
  await backend.start('shard0a');

  expect(
    await backend.sql('shard0a', `select from orders.orders where idempotency_key = 'doubted'`),
  ).toHaveLength(1);
  expect(errors?.[0].extensions).toMatchObject({ code: 'UNAVAILABLE', inDoubt: true });
});

test('a caller who wrote to a new primary is not served by the old one, which a gateway still trusts', async () => {
  const id = await eventually(() => api.sell(seller));
  await eventually(
    async () =>
      (await backend.sql('shard0b', 'select from products.products where id = $1', [id])).length > 0,
  );
  // Holds back the next probe and the next look at the directory, as if the read had come just before them.
  const { setTimeout } = globalThis;
  const held = vi
    .spyOn(globalThis, 'setTimeout')
    .mockImplementation((run, ms, ...rest) =>
      setTimeout(run, new Error().stack!.includes('repeater.ts') ? 600_000 : ms, ...rest),
    );
  onTestFinished(() => held.mockRestore());
  await sleep(1000);

  await backend.promote('shard0b', { fence: false });
  const { headers } = await backend.graphql(stockUp(id), { ...seller, gateway: await backend.addGateway() });

  expect(
    await api.stock(id, { headers: { 'x-consistency-token': headers.get('x-consistency-token')! } }),
  ).toBe(11);
});
