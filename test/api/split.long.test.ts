import { afterAll, beforeAll, expect, test } from 'vitest';
import { eventuallyPasses, postGraphql, shop, startCluster, type Shop, type TestCluster } from '../kit/index.ts';

let cluster: TestCluster;
let api: Shop;
let seller, buyer, productId;

beforeAll(async () => {
  cluster = await startCluster([
    '--split',
    '--empty',
    '--shards',
    '2',
    '--no-rate-limit',
    '--set',
    'log.level=debug',
  ]);
  api = shop(cluster);
  [seller, buyer] = [await api.register({ name: 'Seller' }), await api.register()];
  productId = await api.sell(seller);
});
afterAll(() => cluster.stop());

test('a subgraph answers probes from anyone, and GraphQL and steps only from its own processes', async () => {
  const [url] = cluster.settings.subgraphs.products.urls;
  expect((await fetch(`${url}/health/ready/`, { method: 'HEAD' })).status).toBe(200);
  for (const headers of [{}, { 'x-shardweave-key': 'guess' }, { authorization: `Bearer ${seller.token}` }]) {
    const { status, data } = await postGraphql(url, '{ products { totalCount } }', { headers });
    expect({ status, data }).toEqual({ status: 403 });
  }
  expect((await fetch(`${url}/steps/release`, { method: 'POST', body: '{}' })).status).toBe(403);
});

test('an order’s writes in other processes are seen by its buyer, under one request id and with no secret logged', async () => {
  await cluster.pauseReplay(`shard${seller.id % 2}b`);
  const { data } = await cluster.graphql(
    `mutation { placeOrder(input: { idempotencyKey: "k", lines: [{ productId: "${productId}", quantity: 4 }] }) {
       status lines { product { stock seller { name } } } } }`,
    { token: buyer.token, headers: { 'x-request-id': 'followed-everywhere' } },
  );
  await cluster.resumeReplay(`shard${seller.id % 2}b`);
  expect(data).toEqual({
    placeOrder: { status: 'CONFIRMED', lines: [{ product: { stock: 6, seller: { name: 'Seller' } } }] },
  });

  const logOf = () => cluster.dev.output.stderr;
  await eventuallyPasses(() => {
    const lines = logOf()
      .split('\n')
      .filter((line) => line.includes('followed-everywhere'));
    for (const name of ['gateway', 'orders', 'products', 'users']) expect(lines.join()).toContain(name);
  });
  for (const secret of [buyer.password, buyer.token, buyer.refreshToken, cluster.settings.secret])
    expect(logOf()).not.toContain(secret);
});

test('signing in opens the user’s orders to the same operation', async () => {
  const login = `mutation { login(email: "${seller.email}", password: "${seller.password}") { user { orders { totalCount } } } }`;
  expect(await api.ok(login)).toEqual({ user: { orders: { totalCount: 0 } } });
});

test('with a subgraph down the rest answers, and an event reaches it once it is back', async () => {
  const leaver = await api.register();
  const unlisted = await api.sell(leaver);
  await cluster.kill('products');
  const { data, errors } = await cluster.graphql('{ me { id products { totalCount } } }', leaver);
  expect([data, errors?.[0].extensions.code]).toEqual([
    { me: { id: leaver.id, products: null } },
    'UNAVAILABLE',
  ]);
  expect(await api.ok(`mutation { deleteUser(id: "${leaver.id}") }`, leaver)).toBe(true);

  await cluster.start('products');
  await eventuallyPasses(async () =>
    expect([await api.stock(unlisted), typeof (await api.stock(productId))]).toEqual([undefined, 'number']),
  );
});
