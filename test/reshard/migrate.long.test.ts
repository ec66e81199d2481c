import { afterAll, beforeAll, expect, test } from 'vitest';
import { withConnection } from '../../infra/ops/cluster/nodes.ts';
import { migrate, planMigrations } from '../../infra/ops/migrate/migrate.ts';
import { serve } from '../../infra/serve/serve.ts';
import type { Settings } from '../../shared/config/settings.ts';
import { startStorage, type TestStorage } from '../kit/start-storage.ts';

let storage: TestStorage;
let settings: Settings;
const run = (options = {}) => migrate(settings, () => {}, options);
const pending = async () =>
  (await planMigrations(settings)).steps.map(
    ({ shard, migrations }) => `${shard}: ${[...new Set(migrations.map((it) => it.split('/')[0]))]}`,
  );
const start = async () => (await serve(settings, 'all')).close();

beforeAll(async () => {
  storage = await startStorage({ shards: 2, redis: false });
  const { server, database } = storage.settings;
  settings = {
    ...storage.settings,
    server: { ...server, port: 0 },
    log: { ...storage.settings.log, level: 'error' },
    database: { ...database, probeMs: 20_000, connectMs: 20_000, statementMs: 30_000 },
  };
});
afterAll(() => storage?.stop());

test('a plan creates nothing, and a run can be narrowed', async () => {
  const all = 'shardweave,users,products,orders';
  expect(await pending()).toEqual(['directory: directory', `shard0: ${all}`, `shard1: ${all}`]);
  await expect(storage.sql('directory', 'select')).rejects.toThrow('does not exist');

  await run({ shard: 'shard0', service: 'users', tenant: 'default' });
  expect(await pending()).toEqual(['shard0: products,orders', `shard1: ${all}`]);
  await expect(run({ service: 'user' })).rejects.toThrow('There is no service "user". Did you mean users?');
  await expect(run({ shard: 'shard7' })).rejects.toThrow('There is no shard "shard7"');
  await expect(run({ tenant: 'acme' })).rejects.toThrow('There is no tenant "acme"');
});

test('a shard that is down is named, and two reruns at once finish the rest once', async () => {
  await storage.shutDown('shard1a');
  await expect(run()).rejects.toThrow('Shard shard1 has no primary that answers');
  await storage.start('shard1a');
  expect(await pending()).toEqual(['shard1: shardweave,users,products,orders']);
  const runs = await Promise.all([run(), run()]);
  expect(runs.flatMap(({ steps }) => steps.map(({ shard }) => shard))).toEqual(['shard1']);
  expect(await pending()).toEqual([]);
});

test('DDL gives way to traffic, and names the transaction in its way', async () => {
  await storage.sql('shard0a', 'drop trigger shardweave_delete on orders.orders');
  await withConnection(settings.clusters.main!.shards[0]!.nodes[0]!.url, {}, async (connection) => {
    await connection.script(['begin', 'lock orders.orders in row exclusive mode']);
    await expect(run({ lockTimeoutMs: 5 })).rejects.toThrow(
      /shard0, tenant default: Guarding orders.orders got no lock in 10 tries of 5 ms.*backend \d+/,
    );
  });
  await run();
  expect(
    await storage.sql(
      'shard0a',
      `select from pg_trigger where tgname = 'shardweave_delete' and tgrelid = 'orders.orders'::regclass`,
    ),
  ).toHaveLength(1);
});

test('a process accepts a later release’s additions, and refuses what it cannot use', async () => {
  const change = (text: string) => storage.sql('shard1a', text);
  await change(
    `alter table orders.orders add note text; insert into orders.migrations (name) values ('9001-add-note')`,
  );
  await start();

  await change(
    'alter table orders.orders alter note set not null; alter table orders.orders rename total to amount',
  );
  await expect(start()).rejects.toThrow(
    /shard1, tenant default, does not fit.*lacks the column orders.orders.total.*requires a value for orders.orders.note/,
  );
  await change('alter table orders.orders drop note; alter table orders.orders rename amount to total');

  await change(`insert into orders.migrations (name) values ('9002-totals-in-cents-breaking')`);
  await expect(start()).rejects.toThrow('has had orders/9002-totals-in-cents-breaking');
  await expect(run()).rejects.toThrow('A later release has applied');

  await change('delete from orders.migrations');
  await expect(start()).rejects.toThrow(
    /lacks the migrations orders\/0001-create-orders.*Run "shardweave migrate"/,
  );
});
