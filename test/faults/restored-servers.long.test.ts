import { expect, onTestFinished, test } from 'vitest';
import { acceptRestored } from '../../infra/ops/cluster/accept-restored.ts';
import { migrate } from '../../infra/ops/migrate/migrate.ts';
import { reshard } from '../../infra/ops/reshard/reshard.ts';
import { eventually, eventuallyPasses, shop, startBackend, startStorage } from '../kit/index.ts';
import { fillShards } from '../reshard/fill-shards.ts';
import { leftovers } from '../reshard/leftovers.ts';

async function start(options) {
  const backend = await startBackend({ shards: 2, replicas: 1, ...options });
  onTestFinished(() => backend.stop());
  const api = shop(backend);
  const sellers = [await api.registerOn(0, 2), await api.registerOn(1, 2)];
  const products = [await api.sell(sellers[0]), await api.sell(sellers[1])];
  const stockUp = (shard, gateway = 0) =>
    api.ok(`mutation { adjustStock(id: "${products[shard]}", by: 1) { stock } }`, {
      ...sellers[shard],
      gateway,
    });
  const isRecorded = async () => (await backend.sql('directory', 'table directory.timelines')).length > 0;
  return { backend, api, sellers, products, stockUp, isRecorded };
}

async function cloneOneServer(storage) {
  const replicas = ['shard0b', 'shard1b'];
  const primaries = ['directory', 'shard0a', 'shard1a'];
  for (const node of [...replicas, ...primaries]) await storage.shutDown(node);
  const image = await storage.copyData('shard0a');
  for (const node of primaries) await storage.replaceData(node, image);
  for (const node of replicas) await storage.replaceData(node);
  for (const node of [...primaries, ...replicas]) await storage.start(node);
}

test('a failover of one shard leaves alone the servers that were cloned from the same image', async () => {
  const { backend, api, stockUp, isRecorded } = await start({ prepare: cloneOneServer });
  const idOf = async (node) =>
    (await backend.sql(node, 'select system_identifier from pg_control_system()'))[0];
  expect([await idOf('shard1a'), await idOf('directory')]).toEqual([
    await idOf('shard0a'),
    await idOf('shard0a'),
  ]);

  await backend.promote('shard0b');
  await eventually(isRecorded);
  const restarted = await backend.addGateway();
  for (const gateway of [0, restarted]) {
    await eventually(() => stockUp(0, gateway));
    await stockUp(1, gateway);
    await shop(backend, { gateway }).register();
  }
  expect(await backend.cli('verify')).toMatchObject({ code: 0 });

  // As the first release records it: under the system id alone.
  await backend.sql('directory', `update directory.timelines set system_id = split_part(system_id, ' ', 1)`);
  const upgraded = await backend.addGateway();
  await eventually(() => stockUp(1, upgraded));
  await api.register();
  await eventuallyPasses(async () => {
    const health = await fetch(`${backend.servers[upgraded].url}/health`);
    expect(await health.json()).toMatchObject({ status: 'healthy' });
  });
});

test('shards that were cloned from one image join at once, and none takes the slots of another', async () => {
  const storage = await startStorage({ shards: 3, replicas: 0, redis: false });
  onTestFinished(() => storage.stop());
  const clones = ['shard1a', 'shard2a'];
  for (const node of clones) await storage.shutDown(node);
  await storage.replaceData('shard2a', await storage.copyData('shard1a'));
  for (const node of clones) await storage.start(node);
  const { settings } = storage;
  await migrate(
    { ...settings, clusters: { main: { shards: settings.clusters.main.shards.slice(0, 1) } } },
    () => {},
  );
  await fillShards(storage, 300);

  const oids = [];
  const resharding = reshard(settings, 3, { report: () => {} });
  for (const node of clones)
    oids.push(await eventually(async () => (await storage.sql(node, 'select oid from pg_subscription'))[0]));
  expect(await resharding).toMatchObject({ to: 3 });
  expect(oids[0]).not.toEqual(oids[1]);
  for (const node of ['shard0a', ...clones])
    expect(await storage.sql(node, 'select count(*)::int from users.users')).toEqual([{ count: 100 }]);
  expect(await leftovers(storage, 3)).toEqual([]);
});

test('a shard that is restored from before its failover is refused until "accept", while the rest serves', async () => {
  const { backend, api, sellers, products, stockUp, isRecorded } = await start({});
  await backend.shutDown('shard0a');
  const backup = await backend.copyData('shard0a');
  await backend.start('shard0a');
  await backend.promote('shard0b');
  await eventually(() => stockUp(0));
  await eventually(isRecorded);
  expect(await api.stock(products[0])).toBe(11);
  expect((await backend.cli('accept', 'shard0', '--yes')).stderr).toContain('nothing to accept');

  for (const node of ['shard0a', 'shard0b']) await backend.shutDown(node);
  await backend.replaceData('shard0b');
  await backend.replaceData('shard0a', backup);
  await backend.start('shard0a');
  await expect(stockUp(0)).rejects.toThrow('UNAVAILABLE');
  expect(await stockUp(1)).toEqual({ stock: 11 });
  expect((await backend.cli('migrate')).stderr).toContain('run "shardweave accept shard0"');
  expect((await backend.cli('accept', 'shard9', '--yes')).stderr).toContain('There is no shard "shard9"');

  await backend.sql('shard0a', 'update shardweave.ownership set epoch = epoch - 1');
  expect((await backend.cli('accept', 'shard0', '--yes')).stderr).toContain(
    'a reshard has since led to epoch',
  );
  await backend.sql('shard0a', 'update shardweave.ownership set epoch = epoch + 1');

  expect((await backend.cli('accept', 'shard0')).stderr).toContain('Nothing was changed');
  expect(await backend.cli('accept', 'shard0', '--yes')).toMatchObject({ code: 0 });
  // The lost write is in no cache, and its caller is not kept waiting for it.
  expect(await eventually(() => api.stock(products[0]))).toBe(10);
  expect(await api.stock(products[0], sellers[0])).toBe(10);
  expect(await stockUp(0)).toEqual({ stock: 11 });

  // Its next failover has the PostgreSQL timeline that the lost one had.
  await backend.start('shard0b');
  await backend.promote('shard0b');
  const gateway = await backend.addGateway();
  expect(await eventually(() => stockUp(0, gateway))).toEqual({ stock: 12 });
  expect(await backend.cli('verify')).toMatchObject({ code: 0 });

  // The nodes of shard1 stand in for a directory whose replica has followed a failover that its primary has not.
  await backend.sql('shard1a', `comment on schema shardweave is 'Timeline raised by 1'`);
  await eventually(() =>
    backend.sql('shard1b', `select from pg_description where description like 'Timeline raised%'`),
  );
  await backend.detach('shard1b');
  await backend.sql('shard1a', 'comment on schema shardweave is null');
  const directory = backend.settings.clusters.main.shards[1];
  await expect(
    acceptRestored({ ...backend.settings, directory }, 'directory', async () => {}),
  ).rejects.toThrow('shard1b has later data than shard1a');
});

test('running processes take a directory that is restored from before its failover, after "accept"', async () => {
  const { backend, api } = await start({ replicas: 0 });
  await backend.shutDown('directory');
  const backup = await backend.copyData('directory');
  await backend.start('directory');
  // To a probe this is a promotion, which a directory of one node cannot have.
  await backend.sql('directory', `comment on schema directory is 'Timeline raised by 1'`);
  const gateway = await backend.addGateway();

  await backend.shutDown('directory');
  await backend.replaceData('directory', backup);
  await backend.start('directory');
  await expect(shop(backend, { gateway }).register()).rejects.toThrow('UNAVAILABLE');
  expect(await backend.cli('accept', 'directory', '--yes')).toMatchObject({ code: 0 });
  await eventually(() => shop(backend, { gateway }).register());
  await eventually(() => api.register());
});
