import { globSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { runProgram } from '../../infra/dev/local/system/processes.ts';
import { withConnection } from '../../infra/ops/cluster/nodes.ts';
import { migrate } from '../../infra/ops/migrate/migrate.ts';
import { serve } from '../../infra/serve/serve.ts';
import { withShop } from '../../infra/shop/shop.ts';
import { PASSWORD, urlAs } from '../kit/create-roles.ts';
import { eventually, runCli, shop, startBackend, temporaryFolder, type TestBackend } from '../kit/index.ts';

test('the API’s tests pass through PgBouncer, as a role that owns nothing', async () => {
  const files = globSync('test/api/*.test.ts').filter(
    (file) => !file.endsWith('.long.test.ts') && readFileSync(file, 'utf8').includes('startBackend('),
  );
  const outputFile = join(temporaryFolder(), 'result.json');
  const reporters = ['--reporter=dot', '--reporter=json', `--outputFile=${outputFile}`];
  await runProgram(process.execPath, ['node_modules/vitest/vitest.mjs', 'run', ...reporters, ...files], {
    env: { ...process.env, TEST_POOLER: '1' },
    timeout: 550_000,
  });
  const { numTotalTests, numPassedTests } = JSON.parse(readFileSync(outputFile, 'utf8'));
  expect(numPassedTests).toBe(numTotalTests);
  expect(numPassedTests).toBeGreaterThan(20);
});

describe('behind PgBouncer', () => {
  let backend: TestBackend;
  beforeAll(async () => void (backend = await startBackend({ pooler: true, shards: 2, replicas: 1 })));
  afterAll(() => backend.stop());

  const shardUrl = () => backend.settings.clusters.main.shards[0].nodes[0].url;

  /** As in Compose, the owner's name and password are in variables. */
  async function cli(...args: string[]) {
    const config = join(temporaryFolder(), 'shardweave.json');
    writeFileSync(config, JSON.stringify(backend.settings).replaceAll(`shardweave_owner:${PASSWORD}@`, ''));
    const env = { PGUSER: 'shardweave_owner', PGPASSWORD: PASSWORD };
    const { code, stderr } = await runCli([...args, '--config', config], { env }).ended;
    expect(code, stderr).toBe(0);
  }

  test('a tenant is added, served from primary and replica, and removed while the pooler holds its connections', async () => {
    await cli('tenant', 'add', 'acme');
    const api = shop(backend, { headers: { 'x-tenant': 'acme' } });
    const seller = await eventually(() => api.register());
    const id = await api.sell(seller, { stock: 3 });
    expect(await api.stock(id, { token: seller.token })).toBe(3);
    await eventually(async () => {
      await api.ok(`{ products(filter: { search: "${Math.random()}" }) { totalCount } }`);
      const sessions = await backend.sql(
        'shard0b',
        `select from pg_stat_activity where usename = 'shardweave' and datname <> 'shardweave'`,
      );
      return sessions.length > 0;
    });
    await cli('tenant', 'remove', 'acme', '--yes');
  });

  test('what needs a session of its own names the setting that it lacks', async () => {
    const settings = withShop(structuredClone(backend.settings));
    for (const node of settings.clusters.main.shards[0].nodes) delete node.directUrl;
    await expect(migrate(settings, () => {})).rejects.toThrow(
      /shard0a leads to a connection pooler.*directUrl/,
    );

    settings.directory.nodes = settings.directory.nodes.map(({ name, url }) => ({
      name,
      url: new URL('/not_yet', urlAs('shardweave_owner', url)).href,
    }));
    await expect(migrate(settings, () => {})).rejects.toThrow(/directory leads to a connection pooler/);
  });

  test('a process that is not told of the pooler refuses to start', async () => {
    const { settings } = backend;
    const untold = { ...settings, log: { ...settings.log, level: 'silent' } };
    untold.database = { ...settings.database, pooler: false };
    await expect(serve(untold, 'all')).rejects.toThrow(/pooler answers for .*Set database.pooler/);
  });

  test.each([
    'create database other',
    'create table public.other ()',
    'create table users.other ()',
    'truncate orders.orders',
    'alter table users.users disable trigger all',
    'delete from users.migrations',
    'select from pg_authid',
  ])('the serving role may not %s', async (statement) => {
    await expect(withConnection(shardUrl(), {}, (it) => it.rows(statement))).rejects.toMatchObject({
      code: '42501',
    });
  });

  test('a reshard goes around the pooler, and needs no superuser', async () => {
    const api = shop(backend);
    const seller = await api.registerOn(1, 2);
    const id = await api.sell(seller, { stock: 3 });
    await cli('reshard', '--to', '1');
    expect(await backend.sql('shard0a', 'select id from products.products')).toEqual([{ id }]);
    expect((await api.order(seller, { [id]: 1 })).errors).toBeUndefined();
    expect(await api.stock(id, { token: seller.token })).toBe(2);
  });
});
