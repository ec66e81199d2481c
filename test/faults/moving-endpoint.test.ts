import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { pino } from 'pino';
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { ReplicaSet } from '../../shared/data/topology/replica-set.ts';
import { eventuallyPasses, startStorage, type TestStorage } from '../kit/index.ts';

const dns = vi.hoisted(() => new Map<string, string>());
vi.mock('node:dns/promises', () => ({ lookup: async (host) => [{ address: dns.get(host), family: 4 }] }));

let storage: TestStorage;
beforeAll(async () => void (storage = await startStorage({ replicas: 1, redis: false })));
afterAll(() => storage.stop());

/** Endpoints keep their port when they move, so each node gets a loopback address of its own on one port. */
async function forward(host: string, port: number, to: string) {
  const server = createServer((client) => {
    const upstream = connect(Number(new URL(to).port), '127.0.0.1');
    client
      .on('error', () => upstream.destroy())
      .pipe(upstream)
      .on('error', () => client.destroy())
      .pipe(client);
  });
  await once(server.listen(port, host), 'listening');
  onTestFinished(() => void server.close());
  return (server.address() as { port: number }).port;
}

test('writer and reader names that swap their addresses are followed, over connections that still work', async () => {
  const [a, b] = storage.settings.clusters.main.shards[0].nodes;
  const port = await forward('127.0.0.2', 0, a.url);
  await forward('127.0.0.3', port, b.url);
  const endpoint = (name) => ({
    name,
    url: Object.assign(new URL(a.url), { host: `${name}.test:${port}`, pathname: '/postgres' }).href,
  });
  dns.set('writer.test', '127.0.0.2').set('reader.test', '127.0.0.3');
  const settings = { ...storage.settings.database, probeMs: 20_000 };
  const one = new ReplicaSet('shard0', 'Shard', [endpoint('writer')], settings, pino({ level: 'silent' }));
  const both = new ReplicaSet(
    'shard0',
    'Shard',
    [endpoint('writer'), endpoint('reader')],
    settings,
    pino({ level: 'silent' }),
  );
  onTestFinished(async () => void (await Promise.all([one.close(), both.close()])));
  const portOf = async (connection) => (await connection.rows('show port'))[0].port;
  const [portA, portB] = [a, b].map(({ url }) => new URL(url).port);
  await eventuallyPasses(async () =>
    expect([
      await one.router.onPrimary('postgres', portOf),
      await both.router.read('postgres', 0, portOf),
    ]).toEqual([portA, portB]),
  );

  await storage.promote('shard0b', { fence: false });
  dns.set('writer.test', '127.0.0.3').set('reader.test', '127.0.0.2');
  await eventuallyPasses(async () => expect(await one.router.onPrimary('postgres', portOf)).toBe(portB));
  await eventuallyPasses(async () =>
    expect([
      await both.router.onPrimary('postgres', portOf),
      await both.router.read('postgres', 0, portOf),
    ]).toEqual([portB, portB]),
  );
});
