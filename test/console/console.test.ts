import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { eventually, eventuallyPasses, shop, temporaryFolder } from '../kit/index.ts';
import { addAcme } from './add-acme.ts';
import { startConsoles } from './start-consoles.ts';
import { visitor } from './visitor.ts';

const { backend, addConsole } = await startConsoles();
afterAll(() => backend.stop());
const { acmeOperator, acmeAccount } = await addAcme(backend);
const { link, signedIn } = await addConsole();
const { ok, register, sell } = shop(backend);

describe('tenants', () => {
  test.each(['account', 'token'])(
    "one tenant's %s shows nothing of the others or the cluster",
    async (means) => {
      const { email } = await register({ name: 'Default person' });
      const { form } = await acmeAccount('ADMIN');
      const browser = await signedIn(means === 'token' ? acmeOperator : form);
      const { text } = await browser.get('/console/users');
      expect(text).toContain('Acme person');
      expect(text).not.toMatch(/default|Overview|Tenants|Jobs/i);
      expect((await browser.get(`/console/locate?user=${email}`)).text).toContain('No user has this email');
      expect((await browser.get('/console/users?tenant=default')).status).toBe(404);
      expect((await browser.post('/console/users/1/role?tenant=default', { role: 'ADMIN' })).status).toBe(
        404,
      );
      for (const path of ['overview', 'tenants', 'tenants/acme', 'jobs'])
        expect([path, (await browser.get(`/console/${path}`)).status]).toEqual([path, 403]);
      for (const path of ['tenants', 'tenants/default/suspend', 'tenants/acme/features', 'jobs/retry'])
        expect([path, (await browser.post(`/console/${path}`, { name: 'mine' })).status]).toEqual([
          path,
          403,
        ]);
    },
  );

  test('suspending a tenant signs its admins out', async () => {
    const [operator, admin] = [await signedIn(), await signedIn(acmeOperator)];
    await operator.post('/console/tenants/acme/suspend');
    expect(await admin.isSignedIn()).toBe(false);
    expect((await operator.get('/console/users?tenant=acme')).text).toContain('This tenant is suspended');
    expect((await operator.get('/console/orders?tenant=acme&search=a@b.example')).text).toContain(
      'This tenant is suspended',
    );
    await operator.post('/console/tenants/acme/resume');
    expect((await operator.get('/console/users?tenant=acme')).text).toContain('Acme person');
  });
});

test('a save shows at once with no Redis and a stalled replica, and keeps what others changed meanwhile', async () => {
  const id = await sell(await register(), { name: 'Old name', category: 'Old category' });
  const browser = await signedIn();
  await backend.pauseReplay('shard0b');
  await ok(`mutation { updateProduct(id: "${id}", input: { category: "Their category" }) { id } }`, {
    token: backend.admin,
  });
  const form = {
    name: 'New name',
    'was.name': 'Old name',
    category: 'Old category',
    'was.category': 'Old category',
  };
  const { location } = await browser.post(`/console/products/${id}`, form);
  const { markup } = await browser.get(String(location));
  await backend.resumeReplay('shard0b');
  expect(markup).toMatch(/value="New name".*value="Their category"/s);
});

test('a stock form that is sent twice is applied once', async () => {
  const [id, browser] = [await sell(await register(), { stock: 10 }), await signedIn()];
  const open = async () =>
    /name="shown" value="([^"]+)"/.exec((await browser.get(`/console/products/${id}`)).markup)![1]!;
  const send = (shown: string) => browser.post(`/console/products/${id}/stock`, { by: '5', shown });
  const shown = await open();
  await Promise.all([send(shown), send(shown)]);
  await send(await open());
  expect((await browser.get(`/console/products/${id}`)).text).toContain(' 20 in stock');
});

test('the Overview shows a named database, and says when it is down', async () => {
  const nodes = backend.settings.clusters.main!.shards[0]!.nodes.map(({ name, url }) => ({
    name: `erp-${name}`,
    url,
  }));
  const { signedIn } = await addConsole({ databases: { erp: { legacy: true, nodes } } });
  const browser = await signedIn();
  const see = (text: string) =>
    eventuallyPasses(async () => expect((await browser.get('/console/overview')).text).toContain(text), {
      intervalMs: 250,
    });
  await see('erp legacy erp-shard0a primary');
  await backend.shutDown('shard0b');
  await see('Replica erp-shard0b is down');
  await backend.start('shard0b');
});

test('a search for what cannot exist finds nothing, and a bad cursor says so', async () => {
  const browser = await signedIn();
  for (const path of ['orders?search=nobody@shop.example', 'orders?search=half', 'products?sellerId=x'])
    expect((await browser.get(`/console/${path}`)).text).toMatch(/No \w+ match/);
  expect((await browser.get('/console/users?after=x')).text).toMatch(/cannot be listed.*cursor/);
  expect((await browser.post('/console/jobs/retry', { id: 'shard0/\0' })).status).toBe(404);
  for (const path of ['users/x', 'products/%00', 'orders/1_x', 'tenants/none'])
    expect([path, (await browser.get(`/console/${path}`)).status]).toEqual([path, 404]);
});

test('without the users subgraph there are no accounts to sign in with, and a seller is an id', async () => {
  const seller = await register();
  const id = await sell(seller);
  const bare = await addConsole({ subgraphs: { users: { enabled: false } } });
  expect((await visitor(bare.origin).get('/console/sign-in')).text).not.toContain('Password');
  const browser = await bare.signedIn();
  expect((await browser.get(`/console/products/${id}`)).text).toContain(`Seller User ${seller.id}`);
  expect((await browser.get('/console/users')).text).toContain('This schema has no users');
  expect((await browser.get(`/console/locate?user=${seller.id}`)).text).toContain('is on shard0');
});

test('the Overview estimates a large table, and shows a reshard whose coordinator has stopped', async () => {
  await backend.sql(
    'shard0a',
    `update pg_class set reltuples = 1e8, relpages = pg_relation_size(oid) / 8192 where oid = 'users.users'::regclass`,
  );
  await backend.sql(
    'directory',
    `insert into directory.reshards (cluster, from_shards, to_shards, rows_total, rows_done) values ('main', '{shard0}', '{shard0,shard1}', 8000, 2000)`,
  );
  const browser = await signedIn();
  const text = await eventually(
    async () => {
      const page = await browser.get('/console/overview');
      return page.text.includes('≈ 100M') && page.text.includes('Resharding') && page.text;
    },
    { intervalMs: 250 },
  );
  await backend.sql('directory', 'delete from directory.reshards');
  expect(text).toMatch(/Resharding main from 1 to 2 shards.*2,000 of 8,000 rows.*reshard --to 2/);
});

describe('on a gateway with a manifest, short tokens, no orders and a plain database role', async () => {
  await backend.sql(
    'directory',
    `create role plain login password 'plain' in role pg_read_all_data, pg_write_all_data`,
  );
  const nodes = backend.settings.directory!.nodes.map(({ name, url }) => ({
    name,
    url: url.replace(/\/\/[^@]*@/, '//plain:plain@'),
  }));
  const manifest = join(temporaryFolder(), 'manifest.json');
  writeFileSync(manifest, '{}');
  const other = await addConsole({
    directory: { nodes },
    persistedQueries: { manifest },
    auth: { accessTokenSeconds: 20 },
    subgraphs: { orders: { enabled: false } },
  });

  test('adding a tenant is refused before any of it is made', async () => {
    const { text } = await (await other.signedIn()).post('/console/tenants', { name: 'late' });
    expect(text).toContain('may not create databases');
    expect(await backend.sql('directory', `select from directory.tenants where name = 'late'`)).toEqual([]);
  });

  test("another gateway's link is refused", async () => {
    const url = new URL(await link());
    expect((await visitor(other.origin).get(url.pathname + url.search)).status).toBe(403);
  });

  test("the console's pages work, and only an operator explains what is not listed", async () => {
    const [operator, admin] = [await other.signedIn(), await other.signedIn(acmeOperator)];
    const query = '{ categories { name } }';
    expect((await admin.get('/console/users')).text).toContain('@shop.example');
    expect((await admin.post('/console/explain', { query })).text).toContain('persisted-query manifest');
    expect((await operator.post('/console/explain', { query })).text).toContain('Subgraph products');
    expect((await operator.get('/console/orders')).text).toContain('This schema has no orders');
    expect((await operator.get('/console/orders/1')).status).toBe(404);
  });

  test("an account's session renews its token, also under requests at once, and so learns of a lost role", async () => {
    const { id, form } = await acmeAccount('ADMIN');
    const browser = await other.signedIn(form);
    expect(await Promise.all([1, 2, 3, 4].map(browser.isSignedIn))).toEqual([true, true, true, true]);
    const [tenant] = await backend.sql<{ datname: string }>(
      'shard0a',
      `select datname from pg_database where datname like '%acme%'`,
    );
    await backend.sql(
      'shard0a',
      `update users.users set role = 'USER' where user_id = $1`,
      [id],
      tenant!.datname,
    );
    expect(await browser.isSignedIn()).toBe(false);
  });
});
