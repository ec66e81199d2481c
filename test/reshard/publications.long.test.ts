import { afterAll, beforeAll, expect, test } from 'vitest';
import { withConnection } from '../../infra/ops/cluster/nodes.ts';
import { createDatabase } from '../../infra/ops/migrate/migrate-shard.ts';
import { migrate } from '../../infra/ops/migrate/migrate.ts';
import { reshard } from '../../infra/ops/reshard/reshard.ts';
import { addTenant, removeTenant } from '../../infra/ops/tenants/add-and-remove.ts';
import { resumeTenant, suspendTenant } from '../../infra/ops/tenants/tenant-records.ts';
import { serve } from '../../infra/serve/serve.ts';
import { pruneChanges } from '../../shared/data/cache/change-log.ts';
import { postGraphql, shop, startStorage, type TestStorage } from '../kit/index.ts';
import { verifyShop } from '../kit/verify-shop.ts';

const DATABASES = { directory: 'directory', shard0a: 'shardweave', shard1a: 'shardweave' };
const quiet = { report: () => {} };
let storage: TestStorage;

// The publications come first, so that every migration runs under them.
beforeAll(async () => {
  storage = await startStorage({ shards: 2, redis: false });
  const { directory, clusters } = storage.settings;
  for (const { name, url } of [...directory.nodes, ...clusters.main.shards.flatMap(({ nodes }) => nodes)]) {
    await createDatabase(url, DATABASES[name]);
    await storage.sql(name, 'create publication everything for all tables');
  }
  await migrate(
    { ...storage.settings, clusters: { main: { shards: clusters.main.shards.slice(0, 1) } } },
    () => {},
  );
});
afterAll(() => storage.stop());

test.for(['directory', 'shard0a'])('every table on %s has a replica identity', async (node) => {
  const lacking = await storage.sql(
    node,
    `select tablename from pg_publication_tables join pg_class c on c.oid = format('%I.%I', schemaname, tablename)::regclass
     where relreplident <> 'f' and not exists (select from pg_index where indrelid = c.oid and indisprimary)`,
  );
  expect(lacking).toEqual([]);
});

test('users, jobs, pruning, tenants and reshards work beside a publication of all tables', async () => {
  const { settings } = storage;
  const server = await serve(
    { ...settings, server: { ...settings.server, port: 0 }, log: { ...settings.log, level: 'error' } },
    'all',
  );
  try {
    const api = shop({ graphql: (query, options) => postGraphql(server.url, query, options) });
    const [seller, buyer] = [await api.register(), await api.register()];
    expect((await api.order(buyer, { [await api.sell(seller)]: 1 })).errors).toBeUndefined();
    await api.ok(`mutation { deleteUser(id: "${buyer.id}") }`, buyer);
  } finally {
    await server.close();
  }
  await withConnection(settings.clusters.main.shards[0].nodes[0].url, {}, (it) => pruneChanges(it, -1));
  expect(await storage.sql('shard0a', 'select tags from shardweave.changes')).toEqual([{ tags: ['*'] }]);

  const { tenant } = await addTenant(settings, 'acme');
  await suspendTenant(settings, 'acme');
  await resumeTenant(settings, 'acme');
  await removeTenant(settings, tenant);
  for (const to of [2, 1]) expect(await reshard(settings, to, quiet)).toMatchObject({ to });
  expect((await verifyShop(settings, quiet)).faults).toEqual([]);
  for (const node of Object.keys(DATABASES))
    expect(await storage.sql(node, 'select pubname from pg_publication')).toEqual([
      { pubname: 'everything' },
    ]);
});
