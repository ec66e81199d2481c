import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';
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

const REPLICAS = ['shard0b', 'shard1b'];

beforeAll(async () => {
  backend = await startBackend({ shards: 2, replicas: 1, gateways: 2 });
  api = shop(backend);
});
afterEach(() => Promise.all(REPLICAS.map((name) => backend.resumeReplay(name))));
afterAll(() => backend.stop());

const pauseReplicas = () => Promise.all(REPLICAS.map((name) => backend.pauseReplay(name)));
const nodeState = async (shard, node) =>
  (await (await fetch(`${backend.servers[1].url}/health`)).json()).dependencies[shard].nodes[node].state;
const replicasServe = () =>
  eventually(
    async () =>
      (await nodeState('shard0', 'shard0b')) === 'serving' &&
      (await nodeState('shard1', 'shard1b')) === 'serving',
  );

const MEANS = {
  'bearer token': (_, { token }) => ({ token }),
  header: (headers) => ({ headers: { 'x-consistency-token': headers.get('x-consistency-token') } }),
  cookie: (headers) => ({ headers: { cookie: headers.get('set-cookie').split(';')[0] } }),
};

test.each(Object.keys(MEANS))(
  'the %s alone shows an order’s stock on another gateway, in lookups, lists and counts',
  async (means) => {
    const [sellers, buyer] = [[await api.registerOn(0, 2), await api.registerOn(1, 2)], await api.register()];
    const ids = [
      await api.sell(sellers[0], { stock: 1, category: means }),
      await api.sell(sellers[1], { stock: 1, category: means }),
    ];
    const query = `{ a: product(id: "${ids[0]}") { stock } b: product(id: "${ids[1]}") { stock }
    list: products(filter: { category: "${means}" }) { nodes { stock } }
    count: products(filter: { category: "${means}", inStock: true }) { totalCount } }`;
    const all = (stock) => ({
      a: { stock },
      b: { stock },
      list: { nodes: [{ stock }, { stock }] },
      count: { totalCount: stock * 2 },
    });
    await replicasServe();
    await pauseReplicas();
    await eventuallyPasses(async () =>
      expect((await backend.graphql(query, { gateway: 1 })).data).toEqual(all(1)),
    );

    const { headers } = await api.order(buyer, { [ids[0]]: 1, [ids[1]]: 1 });
    expect((await backend.graphql(query, { gateway: 1, ...MEANS[means](headers, buyer) })).data).toEqual(
      all(0),
    );
  },
);

test('a new account is there for its token on another gateway, and a write for the rest of its operation', async () => {
  await replicasServe();
  await pauseReplicas();
  const user = await api.register();
  expect(await api.ok('{ me { id products { totalCount } } }', { ...user, gateway: 1 })).toEqual({
    id: user.id,
    products: { totalCount: 0 },
  });
  const { data } = await backend.graphql(
    `mutation { updateUser(id: "${user.id}", input: { name: "Renamed" }) { id }
       createProduct(input: { sku: "s", name: "n", price: 1 }) { seller { name products { totalCount } } } }`,
    { token: user.token, gateway: 1 },
  );
  expect(data.createProduct.seller).toEqual({ name: 'Renamed', products: { totalCount: 1 } });
});

test('a replica that falls behind is taken out, and reads return to it once it has caught up', async () => {
  const seller = await api.registerOn(0, 2);
  await backend.pauseReplay('shard0b');
  const id = await api.sell(seller);
  await eventually(async () => (await nodeState('shard0', 'shard0b')) === 'behind');
  expect(await api.stock(id, { gateway: 1 })).toBe(10);

  await backend.resumeReplay('shard0b');
  let n = 0;
  await eventually(async () => {
    await api.ok(`{ products(filter: { sellerId: "${seller.id}", maxPrice: ${++n} }) { totalCount } }`, {
      ...seller,
      gateway: 1,
    });
    const served = await backend.sql(
      'shard0b',
      `select from pg_stat_activity where query like '%"price" <=%' and pid <> pg_backend_pid()`,
    );
    return served.length > 0;
  });
});

test('a replica that is cut off from its primary is taken out, and put back', async () => {
  await backend.detach('shard1b');
  await eventually(async () => (await nodeState('shard1', 'shard1b')) === 'disconnected');
  await backend.attach('shard1b');
  await replicasServe();
  expect((await fetch(`${backend.servers[1].url}/health`)).status).toBe(200);
});

test.each([
  ['flushed', () => backend.flushRedis()],
  ['cut off', () => backend.cutConnections('redis')],
  ['killed', () => backend.kill('redis')],
])('a bearer token still leads to its writes when Redis is %s after them', async (fault, inject) => {
  const seller = await api.register();
  const id = await api.sell(seller);
  await replicasServe();
  await pauseReplicas();
  await eventually(async () => (await api.stock(id, { gateway: 1 })) === 10);
  await api.ok(`mutation { adjustStock(id: "${id}", by: 1) { id } }`, seller);
  await inject();
  expect(await api.stock(id, { ...seller, gateway: 1 })).toBe(11);
  if (fault === 'killed') await backend.start('redis');
});

test('without its primary, a replica serves others, and refuses a caller whose write it lacks', async () => {
  const [seller, elsewhere] = [await api.registerOn(0, 2), await api.registerOn(1, 2)];
  const [id, other] = [await api.sell(seller), await api.sell(elsewhere)];
  await eventually(
    async () =>
      (await backend.sql('shard0b', 'select from products.products where id = $1', [id])).length === 1,
  );
  await backend.pauseReplay('shard0b');
  const { headers } = await backend.graphql(`mutation { adjustStock(id: "${id}", by: 1) { id } }`, seller);
  await backend.kill('shard0a');
  await eventually(async () => (await nodeState('shard0', 'shard0a')) === 'down');

  const writer = { gateway: 1, ...MEANS.header(headers) };
  const [anyone, refusal] = await Promise.all([
    api.stock(id, { gateway: 1 }),
    api.refusal(`{ product(id: "${id}") { stock } }`, writer),
  ]);
  expect([anyone, refusal.code]).toEqual([10, 'UNAVAILABLE']);
  expect(await api.stock(other, writer)).toBe(10);
  await backend.start('shard0a');
  await eventuallyPasses(async () => expect(await api.stock(id, writer)).toBe(11));
});
