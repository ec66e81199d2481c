import { hash } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { addTenant } from '../../infra/tenants/add-tenant.ts';
import { eventually, shop, temporaryFolder } from '../kit/index.ts';
import { adminOf } from '../tenants/admin-of.ts';
import { startConsoles } from './start-consoles.ts';
import { visitor } from './visitor.ts';

const { backend, addConsole } = await startConsoles();
afterAll(() => backend.stop());
await addTenant(backend.settings, 'acme');
const { origin, link, signedIn } = await addConsole({ server: { consoleHosts: ['ops.example'] } });
const { ok, register, sell } = shop(backend);
const acme = shop(backend, { headers: { 'x-tenant': 'acme' } });
const acmeOperator = await adminOf(backend, 'acme');

const setRole = (id: string, role: string) =>
  acme.ok(`mutation { updateUser(id: ${id}, input: { role: ${role} }) { id } }`, acmeOperator);

async function acmeAccount(role: string) {
  const { id, email, password } = await acme.register({ name: 'Acme person' });
  await setRole(id, role);
  return { id, form: { email, password, tenant: 'acme' } };
}

describe('signing in', () => {
  test('the link of the command works once, is not used up by a HEAD, and gives a new cookie', async () => {
    const url = (await backend.cli('console', '--url', origin)).stdout.trim();
    const [first, second] = [visitor(origin), visitor(origin)];
    expect((await first.get('/console/users')).location).toBe('/console/sign-in');
    const planted = first.state.cookie;
    await first.send('HEAD', url);
    const { location, headers } = await first.signIn(url);
    expect(location).toBe('/console');
    expect(headers['set-cookie']).toMatch(
      new RegExp(
        `^shardweave-console-${new URL(origin).port}=[\\w-]+; Path=/console; HttpOnly; SameSite=Lax$`,
      ),
    );
    expect((await first.get('/console/overview')).status).toBe(200);

    second.state.cookie = planted;
    expect((await second.signIn(url)).text).toContain('That link does not work any more');
    expect(await second.isSignedIn()).toBe(false);
  });

  test('only an admin gets in by password or token', async () => {
    const { form } = await acmeAccount('STAFF');
    const refusals: [Record<string, string>, string][] = [
      [form, 'for admins only'],
      [{ ...form, password: 'something else' }, 'The email or the password is wrong'],
      [{ ...form, tenant: 'nowhere' }, 'There is no such tenant'],
      [{ token: (await register()).token }, 'for admins only'],
      [{ token: `${backend.admin.slice(0, -8)}AAAAAAAA` }, 'not valid'],
      [{ token: 'nonsense' }, 'not valid'],
    ];
    for (const [fields, message] of refusals) {
      const browser = visitor(origin);
      expect(await browser.signIn(fields)).toMatchObject({
        status: 403,
        text: expect.stringContaining(message),
      });
      expect(await browser.isSignedIn()).toBe(false);
    }
  });

  test('a session ends with signing out, even for a copy of its cookie, and with a demotion', async () => {
    const { id, form } = await acmeAccount('ADMIN');
    const [leaving, demoted] = [await signedIn(form), await signedIn(form)];
    const { cookie } = leaving.state;
    await leaving.post('/console/sign-out');
    leaving.state.cookie = cookie;
    expect([await leaving.isSignedIn(), await demoted.isSignedIn()]).toEqual([false, true]);
    await setRole(id, 'STAFF');
    expect(await demoted.isSignedIn()).toBe(false);
    expect((await demoted.get('/console/users', { 'hx-request': 'true' })).headers['hx-redirect']).toBe(
      '/console/sign-in',
    );
  });
});

describe('guards', () => {
  test('a POST needs our Origin and the token of this very browser', async () => {
    const [browser, other] = [await signedIn(), await signedIn()];
    const attempts = [
      browser.post('/console/sign-out', { csrf: '' }),
      browser.post('/console/sign-out', { csrf: other.state.csrf }),
      browser.post('/console/sign-out', {}, { origin: undefined }),
      browser.post('/console/sign-out', {}, { origin: 'null' }),
      browser.post('/console/sign-out', {}, { origin: backend.servers[0]!.url }),
      visitor(origin).post('/console/sign-in', { token: backend.admin }),
    ];
    expect((await Promise.all(attempts)).map(({ status }) => status)).toEqual(attempts.map(() => 403));
    expect((await browser.get('/console/sign-out')).status).toBe(404);
    expect(await browser.isSignedIn()).toBe(true);
    expect((await browser.post('/console/theme', { back: '//elsewhere.example' })).location).toBe('/console');
  });

  test('a host name must be localhost or listed', async () => {
    const hosts = {
      'rebound.example': 421,
      'localhost.rebound.example': 421,
      'localhost:9464': 200,
      '[::1]:9464': 200,
      'ops.example': 200,
    };
    for (const [host, status] of Object.entries(hosts))
      expect([host, (await visitor(origin).get('/console/sign-in', { host })).status]).toEqual([
        host,
        status,
      ]);
  });

  test('pages allow only our own files, which are named after their content', async () => {
    const browser = visitor(origin);
    const { headers, markup } = await browser.get('/console/sign-in');
    expect(headers['content-security-policy']).toMatch(
      /^default-src 'none'; script-src 'self'; style-src 'self';.*frame-ancestors 'none'$/,
    );
    expect(headers).toMatchObject({ 'cache-control': 'no-store', 'referrer-policy': 'same-origin' });
    const files = Array.from(markup.matchAll(/(?:src|href)="([^"]+)"/g), ([, path]) => path!);
    expect(new Set(files).size).toBe(5);
    for (const path of files) {
      const file = await browser.get(path);
      expect(path).toContain(`.${hash('sha256', file.markup).slice(0, 12)}.`);
      expect(file.headers['cache-control']).toContain('immutable');
    }
    expect((await visitor(backend.servers[0]!.url).get('/console')).status).toBe(404);
  });
});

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

test('a search for what cannot exist finds nothing, and a bad cursor says so', async () => {
  const browser = await signedIn();
  for (const path of ['orders?search=nobody@shop.example', 'orders?search=half', 'products?sellerId=x'])
    expect((await browser.get(`/console/${path}`)).text).toMatch(/No \w+ match/);
  expect((await browser.get('/console/users?after=x')).text).toMatch(/cannot be listed.*cursor/);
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
    const [operator, admin] = [await other.signedIn(), await other.signedIn({ token: backend.admin })];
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
