import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { withConnection } from '../../infra/ops/cluster/nodes.ts';
import { pruneChanges } from '../../shared/data/cache/change-log.ts';
import { Connection } from '../../shared/data/postgres/connection.ts';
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
  backend = await startBackend();
  api = shop(backend);
  seller = await api.register();
});
afterAll(() => backend.stop());

const sql = (text, values?) => backend.sql('shard0a', text, values);
const setStock = (id, stock) => `update products.products set stock = ${stock} where id = '${id}'`;
/** With triggers off nothing is logged, so whoever still sees the old value got it from a cache. */
const unlogged = (text) => sql(`set session_replication_role = replica; ${text}`);

/** Reads until the answer comes with no statement on the table. */
function cached(read) {
  return eventuallyPasses(async () => {
    using spy = vi.spyOn(Connection.prototype, 'query');
    const value = await read();
    expect(spy.mock.calls.filter(([{ text }]) => text.includes('"products"."products"'))).toEqual([]);
    return value;
  });
}

test('a value is the same from the database, the LRU and Redis', async () => {
  const id = await api.sell(seller, {
    name: 'Tee "🧶"\\',
    price: '123456789012345.60',
    description: 'a\r\nb\u2028',
  });
  const query = `{ product(id: "${id}") { id sku name description category featured price { amount } stock customFields createdAt updatedAt } }`;
  const fromDatabase = await api.ok(query);
  expect(await cached(() => api.ok(query))).toEqual(fromDatabase);

  await eventually(async () => ((await backend.redis('KEYS', `*${id}`)) as string[]).length === 1);
  const gateway = await backend.addGateway();
  await cached(() => api.stock(`1_${'0'.repeat(18)}`, { gateway }));
  await unlogged(setStock(id, 0));
  expect(await api.ok(query, { gateway })).toEqual(fromDatabase);
});

test('Redis holds no password hash', async () => {
  await api.sell(seller);
  await api.ok('{ products { nodes { seller { name } } } }');
  const keys = await eventually(async () => {
    const found = (await backend.redis('KEYS', `*:cache:*:${seller.id}`)) as string[];
    return found.length > 0 && found;
  });
  const stored = String(await backend.redis('MGET', ...(keys as string[])));
  expect(stored).toContain(seller.email);
  expect(stored).not.toContain('argon2');
});

test('a change made straight in SQL reaches every process’s lookups, lists and counts', async () => {
  const id = await api.sell(seller, { category: 'Before' });
  const query = `{ product(id: "${id}") { category } categories { name } products(filter: { category: "After" }) { totalCount nodes { id } } }`;
  const read = (gateway) => backend.graphql(query, { gateway }).then(({ data }) => data);
  const gateways = backend.servers.map((_, gateway) => gateway);
  for (const gateway of gateways) await cached(() => read(gateway));
  await sql(`update products.products set category = 'After' where id = $1`, [id]);
  const after = {
    product: { category: 'After' },
    categories: [{ name: 'After' }],
    products: { totalCount: 1, nodes: [{ id }] },
  };
  for (const gateway of gateways)
    await eventuallyPasses(async () => expect(await read(gateway)).toEqual(after));
});

test('a change to one product leaves the others, and the categories, cached', async () => {
  const [changed, other] = [await api.sell(seller), await api.sell(seller)];
  await eventually(async () => (await api.stock(changed)) === 10);
  await cached(() => api.stock(other));
  // As the seller, so that the entry is from after the two new products.
  const categories = await cached(() => api.ok('{ categories { name } }', seller));
  await unlogged(`update products.products set stock = 0, category = 'Unlogged' where id = '${other}'`);
  await sql(setStock(changed, 1));
  await eventually(async () => (await api.stock(changed)) === 1);
  expect([await api.stock(other), await api.ok('{ categories { name } }')]).toEqual([10, categories]);

  expect((await backend.cli('cache', 'invalidate')).code).toBe(0);
  await eventually(async () => (await api.stock(other)) === 0);
});

test('a transaction that commits after later ones is not missed', async () => {
  const [slow, quick] = [await api.sell(seller), await api.sell(seller)];
  for (const id of [slow, quick]) await cached(() => api.stock(id));
  await withConnection(backend.settings.clusters.main.shards[0].nodes[0].url, {}, async (connection) => {
    await connection.script(['begin', setStock(slow, 1)]);
    await sql(setStock(quick, 2));
    await eventually(async () => (await api.stock(quick)) === 2);
    expect(await api.stock(slow)).toBe(10);
    await connection.script(['commit']);
  });
  await eventuallyPasses(async () => expect(await api.stock(slow)).toBe(1));
});

test('a change is not missed when its log was pruned before anyone read it', async () => {
  const id = await api.sell(seller);
  await eventually(async () => (await api.stock(id)) === 10);
  await cached(() => api.stock(id));
  await withConnection(backend.settings.clusters.main.shards[0].nodes[0].url, {}, async (connection) => {
    await connection.script(['begin', setStock(id, 1)]);
    await pruneChanges(connection, -1);
    await connection.script(['commit']);
  });
  expect(await sql('select tags from shardweave.changes')).toEqual([{ tags: ['*'] }]);
  await eventuallyPasses(async () => expect(await api.stock(id)).toBe(1));
});

test('old data that comes back into Redis, or garbage, is not served', async () => {
  const [id, other] = [await api.sell(seller), await api.sell(seller)];
  await eventually(async () => (await api.stock(id)) === 10 && (await api.stock(other)) === 10);
  const keyOf = (product) =>
    eventually(
      async () => ((await backend.redis('KEYS', `*${product}`)) as string[])[0] ?? false,
    ) as Promise<string>;
  const old = (await backend.redis('GET', await keyOf(id))) as string;
  await sql(setStock(id, 1));
  await backend.redis('SET', await keyOf(id), old);
  await backend.redis('SET', await keyOf(other), '1:2:{not json');
  const gateway = await backend.addGateway();
  expect([await api.stock(id, { gateway }), await api.stock(other, { gateway })]).toEqual([1, 10]);
});

test('`cache warm` puts the featured products in Redis', async () => {
  const id = await api.sell({ token: backend.admin }, { sellerId: seller.id, featured: true });
  await backend.flushRedis();
  expect((await backend.cli('cache', 'warm')).stdout).toContain('products');
  await unlogged(setStock(id, 0));
  await cached(() => api.stock(`1_${'1'.repeat(18)}`));
  expect(await api.ok('{ products(filter: { featured: true }) { nodes { stock } } }')).toEqual({
    nodes: [{ stock: 10 }],
  });
});

test('requests go on while Redis is frozen, and it is used again once it thaws', async () => {
  const id = await api.sell(seller);
  const redisHealth = async () =>
    (await (await fetch(`${backend.servers[0].url}/health`)).json()).dependencies.redis.status;
  await backend.freeze('redis');
  await eventually(async () => (await redisHealth()) === 'unhealthy');
  await api.ok(`mutation { adjustStock(id: "${id}", by: 1) { id } }`, seller);
  expect(await api.stock(id, seller)).toBe(11);
  expect((await fetch(`${backend.servers[0].url}/health/ready`)).status).toBe(200);
  await backend.thaw('redis');
  await eventually(async () => (await redisHealth()) === 'healthy');
  expect(await cached(() => api.stock(id, seller))).toBe(11);
});
