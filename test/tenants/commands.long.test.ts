import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { databaseOf, withConnection } from '../../infra/ops/cluster/nodes.ts';
import { findTenant } from '../../infra/ops/cluster/require-known.ts';
import { listTenants } from '../../infra/ops/tenants/tenant-records.ts';
import { eventually, eventuallyPasses, runCli, shop, startBackend, type TestBackend } from '../kit/index.ts';

let backend: TestBackend;

const run = (args: string[], input?: string) => runCli([...args, '--data-dir', backend.dataDir], { input });
const acme = () => shop(backend, { headers: { 'x-tenant': 'acme' } });
const stored = async () => findTenant(await listTenants(backend.settings), 'acme');
const databases = (node: string) =>
  backend.sql(node, `select datname from pg_database where datname like '%acme%'`);

async function succeed(args: string[], input?: string) {
  const { code, stdout, stderr } = await run(args, input).ended;
  expect(code, stderr).toBe(0);
  return stdout;
}

beforeAll(async () => {
  backend = await startBackend({ shards: 2, settings: { jobs: { pollMs: 200 } } });
});
afterAll(() => backend?.stop());

test('an add that is killed halfway shows no tenant, and a rerun finishes it', async () => {
  const add = run(['tenant', 'add', 'Acme', '--currency', 'eur']);
  onTestFinished(() => void add.child.kill('SIGKILL'));
  // CREATE DATABASE waits for this lock, so the command is caught with one shard done and the other not.
  const url = backend.settings.clusters.main!.shards[1]!.nodes[0]!.url;
  await withConnection(url, {}, async (connection) => {
    await connection.script(['begin', 'lock table pg_database in share mode']);
    await eventually(async () => (await databases('shard0a')).length === 1, { timeoutMs: 120_000 });
    add.child.kill('SIGKILL');
    await add.ended;
  });
  expect((await stored()).status).toBe('creating');
  expect((await acme().refusal('{ me { id } }')).code).toBe('UNKNOWN_TENANT');

  expect(await succeed(['tenant', 'add', 'acme'])).toBe('Added tenant acme, with prices in EUR.\n');
  await eventually(() => acme().register());
  await acme().register();
});

test('set changes the currency while there are no prices, and list shows it', async () => {
  await succeed([
    'tenant',
    'set',
    'acme',
    '--currency',
    'JPY',
    '--feature',
    'marketplace=off',
    '--limit',
    'rateLimit.user=50',
  ]);
  expect(await succeed(['tenant', 'list'])).toMatch(
    /^acme +active +\w{12} +JPY +marketplace=off rateLimit.user=50$/m,
  );
});

test('the first admin signs in, and sells with a custom field', async () => {
  await succeed(['tenant', 'field', 'add', 'acme', 'product.size', '--type', 'one-of', '--values', 's,m']);
  await succeed(
    ['admin', 'create', '--tenant', 'acme', '--email', 'boss@shop.example', '--password-stdin'],
    'weave-a-shard\r\n',
  );
  const { accessToken: token, user } = await acme().ok(
    'mutation { login(email: "boss@shop.example", password: "weave-a-shard") { accessToken user { role } } }',
  );
  expect(user.role).toBe('ADMIN');
  await eventually(() => acme().sell({ token }, { price: '5', customFields: { size: 's' } }));
});

test('a job that a dead process left in an idle tenant is finished', async () => {
  const product = (await acme().ok('{ products { nodes { id } } }')).nodes[0].id;
  const seller = product.split('_')[0];
  await backend.servers[0]!.close();
  const node = `shard${Number(seller) % 2}a`;
  const database = databaseOf(backend.settings.clusters.main!.shards[0]!.nodes[0]!.url, await stored());
  const sql = (text: string, values: unknown[] = []) => backend.sql(node, text, values, database);
  // As a process leaves it that dies just after its commit: not due yet when the next one first looks.
  await sql(`select graphile_worker.add_job('users.deliverEvent', $1, run_at => now() + interval '3 s')`, [
    JSON.stringify({ payload: { to: 'products', event: 'user.deleted', payload: { userId: seller } } }),
  ]);

  await backend.addGateway();
  await eventually(
    async () => (await sql('select from products.products where deleted_at is null')).length === 0,
    {
      timeoutMs: 25_000,
    },
  );
});

test('a process holds no connection for a tenant that it does not serve', async () => {
  await backend.servers[1]!.close();
  const sessions = async () =>
    (
      await backend.sql(
        'shard0a',
        `select sessions::int, numbackends from pg_stat_database where datname like '%acme%'`,
      )
    )[0]!;
  await eventually(async () => (await sessions()).numbackends === 0);
  const before = (await sessions()).sessions as number;

  await backend.addGateway();
  // Sooner than `database.idleMs` would close the connection of its one poll.
  await eventuallyPasses(
    async () => expect(await sessions()).toEqual({ sessions: before + 1, numbackends: 0 }),
    {
      timeoutMs: 25_000,
    },
  );
});

test('remove asks first, and a rerun finishes what a dead shard left', async () => {
  for (const answer of [undefined, 'no\n']) {
    const { code, stderr } = await run(['tenant', 'remove', 'acme'], answer).ended;
    expect([code, stderr]).toEqual([1, expect.stringMatching(/Delete tenant acme.*\nNothing was changed/)]);
  }
  expect((await stored()).status).toBe('active');

  await backend.shutDown('shard1a');
  const failed = await run(['tenant', 'remove', 'acme'], 'y\n').ended;
  expect([failed.code, failed.stderr]).toEqual([
    1,
    expect.stringContaining('"shardweave tenant remove acme" again'),
  ]);
  await backend.start('shard1a');
  await succeed(['tenant', 'remove', 'acme', '--yes']);
  expect([await databases('shard0a'), await databases('shard1a')]).toEqual([[], []]);
  expect((await listTenants(backend.settings)).map(({ name }) => name)).toEqual(['default']);
});
