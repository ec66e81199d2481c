import { once } from 'node:events';
import { createConnection, createServer } from 'node:net';
import { pipeline } from 'node:stream';
import { pino } from 'pino';
import { expect, onTestFinished, test } from 'vitest';
import { settingsSchema, type SettingsInput } from '../../shared/config/settings.ts';
import { RedisLink } from '../../shared/platform/redis/redis-link.ts';
import { CallerPositions } from '../../shared/request/caller-positions.ts';
import { Positions } from '../../shared/request/positions.ts';
import { tenantNamed } from '../gateway/start-edge.ts';
import { eventually, eventuallyPasses, shop, startBackend } from '../kit/index.ts';
import { PASSWORD, RedisServers, type RedisServer } from './redis-servers.ts';

type RedisSettings = NonNullable<SettingsInput['redis']>;

const urlOf = ({ address }: RedisServer) => `redis://:${encodeURIComponent(PASSWORD)}@${address}`;
const isPrimary = async ({ client }: RedisServer) => (await client.role())[0] === 'master';
const inSync = (replica: RedisServer) =>
  eventually(async () => (await replica.client.info('replication')).includes('master_link_status:up'));

/** From now on the replica misses every write, and keeps what it has. */
async function cutOff(replica: RedisServer, primary: RedisServer) {
  await primary.client.set('shardweave:{positions}:last', '');
  await eventually(async () => (await primary.client.wait(1, 100)) === 1);
  await replica.client.config('SET', 'masterauth', 'wrong');
  await primary.client.client('KILL', 'TYPE', 'replica');
}

/** Three primaries. The one with the callers' positions has a replica. */
async function startRedisCluster(servers: RedisServers) {
  const config = ['cluster-enabled yes', 'cluster-node-timeout 3000', 'cluster-replica-validity-factor 0'];
  const nodes = await Promise.all([0, 1, 2, 3].map(() => servers.start(config)));
  const [first, , , replica] = nodes;
  const ends = [0, 5461, 10_922, 16_384];
  for (const [i, { client, port, busPort }] of nodes.entries()) {
    if (i < 3) await client.call('CLUSTER', 'ADDSLOTSRANGE', ends[i], ends[i + 1] - 1);
    await client.call('CLUSTER', 'SET-CONFIG-EPOCH', i + 1);
    if (i > 0) await first.client.call('CLUSTER', 'MEET', '127.0.0.1', port, busPort);
  }
  const slot = await first.client.cluster('KEYSLOT', 'positions');
  const primary = nodes[ends.findLastIndex((end) => end <= slot)];
  await eventually(async () => replica.client.cluster('REPLICATE', await primary.client.cluster('MYID')));
  await inSync(replica);
  for (const { client } of nodes) {
    await eventually(async () => (await client.cluster('INFO')).includes('cluster_state:ok'));
    await eventually(async () => String(await client.cluster('NODES')).includes('slave'));
  }
  const redis = { mode: 'cluster', url: urlOf(primary), peers: nodes.map(({ address }) => address) };
  return { nodes, primary, replica, redis: redis as RedisSettings };
}

async function startSentinels(servers: RedisServers) {
  const primary = await servers.start([]);
  const replica = await servers.start([`replicaof 127.0.0.1 ${primary.port}`]);
  await inSync(replica);
  const config = [
    `sentinel monitor shop 127.0.0.1 ${primary.port} 2`,
    `sentinel auth-pass shop ${PASSWORD}`,
    'sentinel down-after-milliseconds shop 3000',
    'sentinel failover-timeout shop 4000',
  ];
  const sentinels = await Promise.all(
    [0, 1, 2].map(() => servers.start(config, { sentinel: true, password: 'watch' })),
  );
  for (const { client } of sentinels)
    await eventually(async () => (await client.info('sentinel')).includes('slaves=1,sentinels=3'));
  // The one that the URL names is down from the start.
  const gone = await servers.start(config, { sentinel: true, password: 'watch' });
  await gone.program.stop('SIGKILL');
  const redis: RedisSettings = {
    mode: 'sentinel',
    url: urlOf(gone),
    peers: sentinels.map(({ address }) => address),
    primaryName: 'shop',
    sentinelPassword: 'watch',
  };
  return { nodes: [primary, replica], primary, replica, redis };
}

function connect(redis: RedisSettings) {
  const logs: string[] = [];
  const settings = settingsSchema.parse({ redis: { commandMs: 2000, ...redis } }).redis;
  const link = new RedisLink(settings.url!, settings, pino({}, { write: (line) => logs.push(line) }));
  onTestFinished(() => link.close());
  return { link, logs };
}

test.each([
  ['Redis Cluster', startRedisCluster],
  ['Sentinel', startSentinels],
])('%s serves batches and limits, and nothing stale after a failover that loses keys', async (_, start) => {
  await using servers = new RedisServers();
  const { nodes, primary, replica, redis } = await start(servers);
  const backend = await startBackend({
    shards: 3,
    gateways: 2,
    settings: { redis, rateLimit: { enabled: true, anonymous: 100_000, user: 30, windowSeconds: 3600 } },
  });
  await using running = new AsyncDisposableStack();
  running.defer(() => backend.stop());
  const redisIsBack = (gateway: number) =>
    eventuallyPasses(async () => {
      const health = await (await fetch(`${backend.servers[gateway].url}/health`)).json();
      expect(health.dependencies.redis.status).toBe('healthy');
    });
  const statistics = async (section: string, of = nodes) =>
    (await Promise.all(of.map(({ client }) => client.info(section)))).join();

  const api = shop(backend);
  const sellers = await Promise.all([0, 1, 2].map((residue) => api.registerOn(residue, 3)));
  const goods = [];
  for (const seller of [...sellers, ...sellers, ...sellers])
    goods.push({ seller, id: await api.sell(seller) });
  const query = `{ ${goods.map(({ id }, i) => `p${i}: product(id: "${id}") { stock seller { name } }`).join(' ')} }`;
  const stocks = async (options) => {
    const { data, errors } = await backend.graphql(query, options);
    expect(errors).toBeUndefined();
    return Object.values(data).map(({ stock }) => stock);
  };
  const allAre = (stock: number) => goods.map(() => stock);

  await redisIsBack(0);
  await eventuallyPasses(async () => {
    expect(await stocks({ gateway: 0 })).toEqual(allAre(10));
    const keys = await Promise.all(nodes.map(({ client }) => client.keys('*')));
    for (const { id } of goods) expect(keys.join()).toContain(id);
    expect(keys.join()).toContain(':rate:user');
  });
  expect(await stocks({ gateway: 1 })).toEqual(allAre(10));
  expect(await statistics('errorstats')).not.toContain('CROSSSLOT');

  await cutOff(replica, primary);
  for (const { seller, id } of goods)
    await api.ok(`mutation { adjustStock(id: "${id}", by: 1) { id } }`, { token: seller.token });
  await eventuallyPasses(async () => expect(await stocks({ gateway: 0 })).toEqual(allAre(11)));
  await primary.program.stop('SIGKILL');

  // One with an empty LRU has only the promoted replica's old entries to go by.
  await eventually(
    async () => {
      expect(await stocks({ gateway: 0 })).toEqual(allAre(11));
      return isPrimary(replica);
    },
    { timeoutMs: 90_000, intervalMs: 100 },
  );
  const fresh = await backend.addGateway();
  for (const gateway of [fresh, 1, 0]) {
    await redisIsBack(gateway);
    expect(await stocks({ gateway })).toEqual(allAre(11));
  }
  const survivors = nodes.filter((node) => node !== primary);
  expect(await statistics('errorstats', survivors)).not.toContain('CROSSSLOT');
});

test('a caller whose position a takeover has lost is not taken for one who never wrote', async () => {
  await using servers = new RedisServers();
  const { primary, replica, redis } = await startRedisCluster(servers);
  const callerPositions = new CallerPositions(connect(redis).link);
  const caller = [tenantNamed('default'), { userId: '1', role: 'USER', version: 1 }] as const;
  const recall = async () => {
    const positions = new Positions();
    await callerPositions.recall(...caller, positions);
    return positions;
  };
  await eventually(async () => !(await recall()).incomplete);

  await cutOff(replica, primary);
  const written = new Positions();
  written.include('shard0:1:1:100:7');
  await callerPositions.remember(...caller, written);
  // The old primary lives, so no connection breaks: it only redirects.
  await replica.client.cluster('FAILOVER', 'TAKEOVER');
  const lost = await eventually(async () => {
    const positions = await recall();
    return positions.toString() === '' && positions;
  });
  expect(lost).toMatchObject({ incomplete: true });
  await eventually(async () => !(await recall()).incomplete);

  const { link, logs } = connect({ url: urlOf(primary) });
  await link.ready;
  await eventuallyPasses(() => expect(logs.join()).toContain('set redis.mode'));
  expect(() => connect({ ...redis, url: `${redis.url}/2` })).toThrow('only database 0');
  expect(() => connect({ ...redis, mode: 'single' })).toThrow('redis.peers needs');
});

test('follows a primary and a replica that change places behind one address', async () => {
  await using servers = new RedisServers();
  const first = await servers.start([]);
  const second = await servers.start([`replicaof 127.0.0.1 ${first.port}`]);
  await inSync(second);
  let behind = first;
  const front = createServer((socket) =>
    pipeline(socket, createConnection(behind.port, '127.0.0.1'), socket, () => {}),
  );
  await once(front.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void front.close());
  const { link } = connect({ url: urlOf({ address: `127.0.0.1:${front.address().port}` }) });
  await eventually(() => link.attempt((client) => client.set('before', '1')));

  await second.client.replicaof('NO', 'ONE');
  behind = second;
  await first.client.replicaof('127.0.0.1', second.port);
  await eventually(() => link.attempt((client) => client.set('after', '2')));
  expect(await second.client.get('after')).toBe('2');
});
