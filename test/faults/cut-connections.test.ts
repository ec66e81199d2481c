import { once } from 'node:events';
import { connect, createServer, type AddressInfo } from 'node:net';
import { pino } from 'pino';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { clientConfig } from '../../shared/config/postgres-url.ts';
import { DatabaseNode } from '../../shared/data/postgres/database-node.ts';
import { startStorage, type TestStorage } from '../kit/start-storage.ts';

let storage: TestStorage;

beforeAll(async () => {
  storage = await startStorage({ redis: false });
});
afterAll(() => storage.stop());

/** A node behind a proxy that cuts the next `cuts.left` new connections. `states` has one entry for each probe. */
async function openNode() {
  const config = clientConfig(storage.settings.clusters.main.shards[0].nodes[0].url);
  const cuts = { left: 0 };
  const proxy = createServer((client) => {
    if (cuts.left-- > 0) return void client.destroy();
    const server = connect(config.port!, '127.0.0.1');
    for (const socket of [client, server]) socket.on('error', () => {});
    client.pipe(server).pipe(client);
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  const states: (string | undefined)[] = [];
  const node: DatabaseNode = new DatabaseNode(
    { name: 'a' },
    { ...config, port: (proxy.address() as AddressInfo).port, database: 'postgres' },
    { ...storage.settings.database, probeMs: 20_000, connectMs: 20_000 },
    pino({ level: 'silent' }),
    () => states.push(node.state?.role),
    () => false,
  );
  onTestFinished(() => node.close().then(() => void proxy.close()));
  await node.ready;
  return { node, cuts, states };
}

test('a node stays up when the probe’s new connection is cut too, and is down when all are', async () => {
  const { node, cuts, states } = await openNode();
  cuts.left = 1;
  node.doubt();
  await node.probe();
  expect(new Set(states)).toEqual(new Set(['primary']));
  cuts.left = Infinity;
  node.doubt();
  await node.probe();
  expect(node.state).toBeUndefined();
});

test('once the server has ended one session, no idle connection is trusted with the retry', async () => {
  const { pool } = (await openNode()).node;
  const run = (text: string) => pool.use('postgres', (connection) => connection.rows(text));
  await Promise.all(['select', 'select', 'select'].map(run));
  expect(pool.usage.idle).toBe(3);
  await expect(run('select pg_terminate_backend(pg_backend_pid())')).rejects.toMatchObject({ code: '57P01' });
  expect(pool.usage.idle).toBe(0);
});
