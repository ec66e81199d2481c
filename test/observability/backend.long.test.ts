import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { pino } from 'pino';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { Ports } from '../../infra/dev/local/system/ports.ts';
import { serve } from '../../infra/serve/serve.ts';
import { ReplicaSet } from '../../shared/data/topology/replica-set.ts';
import {
  eventually,
  eventuallyPasses,
  postGraphql,
  shop,
  startBackend,
  type Shop,
  type TestBackend,
} from '../kit/index.ts';
import { readMetrics } from './read-metrics.ts';
import { startCollector } from './start-collector.ts';

const EXPLAIN = { 'x-shardweave-explain': '1' };
const ports = new Ports();
let backend: TestBackend;
let api: Shop;
let collector, whole, split, seller, opsUrl;

beforeAll(async () => {
  collector = await startCollector();
  const tracing = { endpoint: collector.endpoint, encoding: 'json', sampleRatio: 0 } as const;
  backend = await startBackend({ replicas: 1, gateways: 0, settings: { tracing } });
  const { settings, servers } = backend;
  async function start(what: string, server: object, subgraphs = {}) {
    servers.push(await serve({ ...settings, server: { ...settings.server, ...server }, subgraphs }, what));
    return servers.at(-1)!.url;
  }
  const opsPort = await ports.pick();
  opsUrl = `http://127.0.0.1:${opsPort}`;
  whole = await start('all', { opsPort });
  // These share nothing but sockets, like processes of their own.
  const subgraphs = {};
  for (const name of ['users', 'products', 'orders']) {
    subgraphs[name] = { cluster: 'main', urls: [await start(name, {}, { ...subgraphs })] };
  }
  split = await start('gateway', {}, subgraphs);
  api = shop(backend);
  seller = await api.register();
});
afterAll(async () => {
  await backend.stop();
  await collector.stop();
});

const flatten = (entry) => [entry, ...entry.children.flatMap(flatten)];

async function explain(url: string, query: string, headers = {}) {
  const { extensions } = await postGraphql(url, query, {
    token: backend.admin,
    headers: { ...EXPLAIN, ...headers },
  });
  const explanation = extensions!.explain as { plan: string; traceId: string | null; timeline };
  const entries = flatten(explanation.timeline);
  return { ...explanation, entries, reads: entries.filter(({ kind }) => kind === 'read') };
}

describe('explain', () => {
  test('is ignored for anyone but an admin who asks', async () => {
    for (const options of [
      { headers: EXPLAIN },
      { headers: EXPLAIN, token: seller.token },
      { token: backend.admin },
    ]) {
      const { data, extensions } = await postGraphql(split, '{ products { totalCount } }', options);
      expect({ data, extensions }).toEqual({ data: expect.anything() });
    }
  });

  test('shows the plan, and a waterfall that reaches into other processes', async () => {
    const id = await api.sell(seller);
    const query = `{ product(id: "${id}") { seller { name } } }`;
    const { plan, traceId, timeline, reads } = await eventually(async () => {
      const explanation = await explain(split, query);
      expect(explanation.reads.map(({ name }) => name)).toEqual(['products.products', 'users.users']);
      return explanation;
    });
    expect(plan).toMatch(/Fetch\(service: "products"\)[^]*Fetch\(service: "users"\)/);
    expect(traceId).toBeNull();
    expect(timeline).toMatchObject({ kind: 'operation', name: 'query product', startMs: 0 });
    const [, products, users] = timeline.children;
    expect(timeline.children.map(({ name }) => name)).toEqual(['plan', 'products', 'users']);
    expect(users.startMs).toBeGreaterThanOrEqual(products.startMs + products.durationMs - 0.01);
    expect(users.children).toMatchObject([{ kind: 'serve', children: [reads[1]] }]);
    expect(reads[1].startMs).toBeGreaterThan(users.startMs);
    expect(reads[1].startMs + reads[1].durationMs).toBeLessThan(users.startMs + users.durationMs);
  });

  test('names the replica, then the LRU, and Redis in another process', async () => {
    // Each try needs a key that no level has seen.
    await eventuallyPasses(async () => {
      const query = `{ products(filter: { search: "${randomBytes(6).toString('hex')}" }) { totalCount } }`;
      const ask = async (url) => (await explain(url, query)).reads[0];
      const first = await ask(whole);
      expect(first.details).toMatchObject({
        source: 'database',
        shard: 'shard0',
        node: 'shard0b',
        role: 'replica',
      });
      expect(flatten(first).map(({ kind }) => kind)).toEqual(['read', 'redis', 'database', 'sql']);
      expect(await ask(whole)).toMatchObject({ details: { source: 'lru', query: 'count' }, children: [] });
      expect((await ask(split)).details.source).toBe('redis');
    });
  });

  test('says that the replica is behind your write', async () => {
    await backend.pauseReplay('shard0b');
    onTestFinished(() => backend.resumeReplay('shard0b'));
    const { reads } = await eventually(async () => {
      const { data, headers } = await backend.graphql(
        `mutation { createProduct(input: { sku: "${randomBytes(4).toString('hex')}", name: "N", price: "1", stock: 1 }) { id } }`,
        { token: seller.token },
      );
      const consistency = { 'x-consistency-token': headers.get('x-consistency-token') };
      const explanation = await explain(
        whole,
        `{ product(id: "${data.createProduct.id}") { name } }`,
        consistency,
      );
      expect(explanation.reads[0].details.reason).toBe('replica behind your write');
      return explanation;
    });
    expect(reads[0].details).toMatchObject({ source: 'database', node: 'shard0a', role: 'primary' });

    await eventuallyPasses(async () => {
      const { sum } = await readMetrics(opsUrl);
      expect(sum('shardweave_replica_lag_bytes', { node: 'shard0b' })).toBeGreaterThan(0);
      expect(sum('shardweave_node_state', { node: 'shard0b', state: 'behind' })).toBe(1);
      expect(
        sum('shardweave_shard_reads_total', { role: 'primary', reason: 'replica behind your write' }),
      ).toBeGreaterThan(0);
    });
  });
});

describe('traces', () => {
  /** Sends a sampled request, and gives its spans once each has its parent and `last` is among them. */
  async function trace(query: string, token: string | undefined, last: (span) => boolean) {
    const traceId = randomBytes(16).toString('hex');
    const headers = { traceparent: `00-${traceId}-00f067aa0ba902b7-01`, tracestate: 'vendor=1' };
    const result = await postGraphql(split, query, { token, headers });
    return eventually(() => {
      const spans = collector.spans.filter((span) => span.traceId === traceId);
      const byId = new Map(spans.map((span) => [span.spanId, span]));
      const path = (span) =>
        span.parentSpanId === '00f067aa0ba902b7' ? [span] : [...path(byId.get(span.parentSpanId)), span];
      spans.forEach(path);
      return { result, spans, path: path(spans.find(last)) };
    });
  }

  test('follow an order from the gateway through a job and a remote step to SQL', async () => {
    const input = `{ idempotencyKey: "key-of-mine", lines: [{ productId: "${await api.sell(seller)}", quantity: 1 }] }`;
    const { result, spans, path } = await trace(
      `mutation Buy { placeOrder(input: ${input}) { status } }`,
      seller.token,
      ({ service, name }) => service === 'shardweave-products' && name === 'sql INSERT',
    );
    expect(result).toMatchObject({ data: { placeOrder: { status: 'CONFIRMED' } } });
    expect(result.extensions).toBeUndefined();
    expect(path.map(({ service, name }) => `${service.slice(11)}: ${name}`)).toEqual([
      'gateway: mutation placeOrder',
      'gateway: subgraph orders',
      'orders: serve orders',
      'orders: job orders.settleOrder',
      'orders: step products.reserve',
      'products: serve products',
      'products: database shard0a',
      'products: sql INSERT',
    ]);
    expect(path[0].attributes).toMatchObject({
      'graphql.operation.name': 'Buy',
      'http.response.status_code': 200,
    });
    expect(path.at(-1)).toMatchObject({
      traceState: 'vendor=1',
      attributes: { 'db.system.name': 'postgresql' },
    });
    expect(Math.abs(Number(path[0].startTimeUnixNano) / 1e6 - Date.now())).toBeLessThan(120_000);
    expect(JSON.stringify(spans)).not.toContain('key-of-mine');
  });

  test('record an error by its code, and none of the values that MikroORM wrote into the statement', async () => {
    await api.sell(seller, { sku: 'private-sku' });
    const { spans, path } = await trace(
      'mutation { createProduct(input: { sku: "private-sku", name: "private-name", price: "9876.54", stock: 1 }) { id } }',
      seller.token,
      ({ name }) => name === 'sql INSERT',
    );
    expect(path[0].status).toEqual({ code: 2, message: 'CONFLICT' });
    expect(path.at(-1)).toMatchObject({
      status: { code: 2, message: '23505' },
      events: [{ name: 'exception' }],
    });
    expect(path.at(-1).attributes['db.query.text']).toMatch(
      /^insert into "products"."products" .* values \(\?/,
    );
    expect(
      JSON.stringify(
        spans.map(({ attributes, events, name }) => [name, attributes, events.map((it) => it.attributes)]),
      ),
    ).not.toMatch(/private-|9876\.?54/);
  });

  test('leave a caller who has just signed up able to read their own email', async () => {
    const { result } = await trace(
      'mutation { register(input: { email: "new@shop.example", name: "N", password: "plum-anvil-orbit" }) { user { email orders { totalCount } } } }',
      undefined,
      ({ name }) => name === 'database directory',
    );
    expect(result.data).toEqual({
      register: { user: { email: 'new@shop.example', orders: { totalCount: 0 } } },
    });
  });
});

describe('metrics', () => {
  test('count loads by level, pools, and jobs by state', async () => {
    await backend.sql(
      'shard0a',
      `select graphile_worker.reschedule_jobs(array[id], attempts => 1)
       from graphile_worker.add_job('orders.settleOrder', run_at => now() + interval '1 day', max_attempts => 1)`,
    );
    await eventuallyPasses(async () => {
      await api.ok('{ products { totalCount } }');
      const { sum } = await readMetrics(opsUrl);
      expect(sum('shardweave_jobs', { shard: 'shard0', state: 'failed' })).toBe(1);
      for (const source of ['lru', 'database'])
        expect(sum('shardweave_loads_total', { source })).toBeGreaterThan(0);
      expect(sum('shardweave_pool_connections', { node: 'shard0a' })).toBeGreaterThan(0);
    });
  });

  test('show a reshard whose coordinator has died', async () => {
    await backend.sql(
      'directory',
      `insert into directory.reshards (cluster, from_shards, to_shards, phase, rows_done, rows_total)
       values ('main', '{shard0}', '{shard0}', 'deleting', 30, 120)`,
    );
    onTestFinished(async () => void (await backend.sql('directory', 'delete from directory.reshards')));
    await eventuallyPasses(async () => {
      const { sum } = await readMetrics(opsUrl);
      const of = (name) => sum(`shardweave_reshard_${name}`, { cluster: 'main', phase: 'deleting' });
      expect(['running', 'done_rows', 'expected_rows'].map(of)).toEqual([0, 30, 120]);
    });
  });

  test('are the ones that the alerts, the dashboard and the manual name', async () => {
    const { text } = await readMetrics(opsUrl);
    const served = Array.from(text.matchAll(/^# TYPE (\w+)/gm), ([, name]) => name);
    const namedIn = (file) =>
      new Set(
        readFileSync(file, 'utf8')
          .match(/\b(shardweave|process|nodejs)_\w+/g)!
          .map((name) => name.replace(/_(bucket|sum|count)$/, '')),
      );
    expect(namedIn('docs/operations.md')).toEqual(new Set(served));
    for (const file of ['alerts.yml', 'dashboard.json']) {
      expect(served).toEqual(expect.arrayContaining([...namedIn(`infra/deploy/monitoring/${file}`)]));
    }
  });
});

test('the slow-query log names the node and the request, shows no value, and cannot flood', async () => {
  const lines: { msg: string }[] = [];
  const logger = pino({}, { write: (line) => lines.push(JSON.parse(line)) });
  const { clusters, database } = backend.settings;
  const replicaSet = new ReplicaSet(
    'shard0',
    'Shard',
    clusters.main.shards[0].nodes,
    { ...database, slowMs: 1 },
    logger,
  );
  onTestFinished(() => replicaSet.close());
  await replicaSet.ready;
  const startedAt = performance.now();
  for (let i = 0; i < 40; i++) {
    const slow = (connection) => connection.rows(`select pg_sleep(0.002), 'inlined', $1::text`, ['bound']);
    await replicaSet.router.onPrimary(replicaSet.database, slow, { requestId: 'r1' });
  }
  expect(lines[0]).toMatchObject({
    msg: 'Slow query',
    shard: 'shard0',
    node: 'shard0a',
    requestId: 'r1',
    statement: 'select pg_sleep(?), ?, $1::text',
  });
  expect(JSON.stringify(lines)).not.toMatch(/inlined|bound/);
  expect(replicaSet.observer.statements.slow).toBe(40);
  expect(lines.length).toBeLessThanOrEqual(10 * (Math.ceil((performance.now() - startedAt) / 1000) + 1));
});
