import { afterAll, beforeAll, expect, test } from 'vitest';
import { withConnection } from '../../infra/ops/cluster/nodes.ts';
import { Ports } from '../../infra/dev/local/system/ports.ts';
import { serve } from '../../infra/serve/serve.ts';
import { pruneChanges } from '../../shared/data/cache/change-log.ts';
import { eventually, eventuallyPasses, postGraphql, shop, startBackend } from '../kit/index.ts';
import type { Shop, TestBackend } from '../kit/index.ts';
import { readMetrics } from '../observability/read-metrics.ts';
import { cachedAs, fromCache } from './cached.ts';

let backend: TestBackend;
let api: Shop;
let seller;
let opsPort: number;

beforeAll(async () => {
  backend = await startBackend({ replicas: 1, gateways: 0 });
  const { settings, servers } = backend;
  opsPort = await new Ports().pick();
  servers.push(await serve({ ...settings, server: { ...settings.server, opsPort } }, 'all'));
  api = shop(backend);
  seller = await api.register();
});
afterAll(() => backend.stop());

const sql = (text) => backend.sql('shard0a', text);
const onPrimary = (work, database = 'shardweave') =>
  withConnection(backend.settings.clusters.main.shards[0].nodes[0].url, { database }, work);
const prune = () => onPrimary((connection) => pruneChanges(connection, -1));
const health = async ({ url } = backend.servers[0]) => (await fetch(`${url}/health`)).json();
const stockIs = (id, stock, options?) => cachedAs('products', () => api.stock(id, options), stock);

const besideTransaction = (database: string, work: () => Promise<void>) =>
  onPrimary(async (connection) => {
    await connection.script(['begin', 'create temporary table held as select']);
    await work();
  }, database);

test('a process that has had no read is healthy', async () => {
  await eventuallyPasses(async () =>
    expect(await health()).toMatchObject({ status: 'healthy', dependencies: { shard0: { cache: 'on' } } }),
  );
});

test.for(['postgres', 'shardweave'])(
  'beside a long transaction in %s, rows stay cached through a change and a prune, for the writer and a new process too',
  async (database) => {
    const [untouched, changed] = [await api.sell(seller), await api.sell(seller)];
    await stockIs(untouched, 10);
    await besideTransaction(database, async () => {
      await api.ok(`mutation { adjustStock(id: "${changed}", by: 1) { id } }`, seller);
      expect(await api.stock(changed, seller)).toBe(11);
      await stockIs(changed, 11);
      await prune();
      // A change after the prune shows when the process has read past it.
      await sql(`update products.products set stock = 12 where id = '${changed}'`);
      await stockIs(changed, 12);
      await sql(`set session_replication_role = replica;
        update products.products set stock = 0 where id = '${untouched}'`);
      expect(await api.stock(untouched)).toBe(10);

      await stockIs(changed, 12, seller);
      const gateway = await backend.addGateway();
      await stockIs(changed, 12, { gateway });
      expect((await health()).dependencies.shard0.cache).toBe('on');
    });
  },
);

test('a long transaction’s own change is seen when it ends, even if it is pruned at once', async () => {
  const [slow, quick] = [await api.sell(seller), await api.sell(seller)];
  await onPrimary(async (connection) => {
    await connection.script(['begin', `update products.products set stock = 1 where id = '${slow}'`]);
    await sql(`update products.products set stock = 2 where id = '${quick}'`);
    await stockIs(quick, 2);
    await stockIs(slow, 10);
    await pruneChanges(connection, -1);
    await connection.script(['commit']);
  });
  await stockIs(slow, 1);
});

test('log rows from a server whose transaction ids were further on do no harm, and are pruned', async () => {
  const id = await api.sell(seller);
  await sql(`insert into shardweave.changes (xid, through, tags) values
    ('900000001', null, '{products.products}'), ('900000002', '900000000', '{*}'), (default, '900000000', '{*}')`);
  await stockIs(id, 10);
  await stockIs(id, 10, { gateway: await backend.addGateway() });
  await onPrimary((connection) => pruneChanges(connection, 300));
  expect(await sql(`select from shardweave.changes where greatest(xid, through) >= '900000000'`)).toEqual([]);
});

test('a log that cannot be read is named, and no tenant or address is', async () => {
  const id = await api.sell(seller);
  await stockIs(id, 10);
  await sql('alter table shardweave.changes rename to hidden');
  const report = await eventually(async () => {
    expect(await api.stock(id)).toBe(10);
    const now = await health();
    return now.dependencies.shard0.cache === 'log unreadable' && now;
  }).finally(() => sql('alter table shardweave.hidden rename to changes'));
  expect(report.status).toBe('degraded');
  expect(JSON.stringify(report)).not.toMatch(/default|127\.0/);
  await stockIs(id, 10);
  expect((await health()).dependencies.shard0.cache).toBe('on');
});

test('replicas that give no position cannot fill the cache beside a long transaction, which is named', async () => {
  const id = await api.sell(seller);
  const { settings } = backend;
  const server = await serve({ ...settings, database: { ...settings.database, pinMs: 100 } }, 'all');
  const read = () => postGraphql(server.url, `{ product(id: "${id}") { stock } }`);
  const stateIs = (state: string) =>
    eventually(async () => (await read()) && (await health(server)).dependencies.shard0.cache === state);
  try {
    await besideTransaction('postgres', async () => {
      await eventually(async () => (await read()).data?.product);
      await sql(`update products.products set stock = 1 where id = '${id}'`);
      await stateIs('long transaction');
    });
    await stateIs('on');
    await eventuallyPasses(() => fromCache('products', read));
  } finally {
    await server.close();
  }
});

test('a shard without a primary has no cache', async () => {
  await backend.kill('shard0a');
  await eventually(async () => (await health()).dependencies.shard0.cache === 'no primary');
  const { text } = await readMetrics(`http://127.0.0.1:${opsPort}`);
  expect(text).toContain('shardweave_cache_state{shard="shard0",state="no primary"} 1');
});
