import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { daemonsOf } from '../../infra/dev/local/folder/daemon.ts';
import { DataFolder } from '../../infra/dev/local/folder/data-folder.ts';
import { discardCluster } from '../../infra/dev/local/throwaway.ts';
import { eventuallyPasses, runCli, startCluster, temporaryFolder } from '../kit/index.ts';

const CATALOGUE = '{ products(first: 50) { nodes { id name seller { name } } } }';

test('split processes stop and start, and all data outlives kill -9 of everything', async () => {
  const cluster = await startCluster(['--shards', '2', '--gateways', '2', '--split', '--synchronous']);
  onTestFinished(cluster.stop);
  const { data, errors } = await cluster.graphql(CATALOGUE);
  expect(errors).toBeUndefined();
  const serves = (gateway: number) =>
    eventuallyPasses(async () => expect((await cluster.graphql(CATALOGUE, { gateway })).data).toEqual(data));

  await cluster.cli('local', 'stop', 'products');
  expect((await cluster.graphql(CATALOGUE)).errors?.[0]?.extensions.code).toBe('UNAVAILABLE');
  await serves(1);
  await cluster.cli('local', 'start', 'products');
  await serves(0);
  await cluster.cli('local', 'stop', 'gateway1');
  await expect(cluster.graphql(CATALOGUE, { gateway: 1 })).rejects.toThrow('fetch failed');
  await cluster.cli('local', 'start', 'gateway1');
  await serves(1);

  cluster.dev.child.kill('SIGKILL');
  await Promise.all(daemonsOf(new DataFolder(cluster.dataDir)).map(({ name }) => cluster.kill(name)));
  await cluster.restart(['--replicas', '2']);
  await serves(0);
  expect(await cluster.sql('shard1a', 'SELECT count(*)::int FROM pg_stat_replication')).toEqual([
    { count: 2 },
  ]);
});

test('with no Redis to be had it says so, and serves', async () => {
  const cluster = await startCluster(['--shards', '1', '--replicas', '0', '--empty'], {
    env: { PATH: temporaryFolder() },
  });
  onTestFinished(cluster.stop);
  expect(cluster.dev.output.stderr.match(/without Redis/g)).toHaveLength(1);
  expect((await cluster.graphql(CATALOGUE)).data).toEqual({ products: { nodes: [] } });
});

test('a first start that is interrupted at any step is finished by the next', async () => {
  const cwd = temporaryFolder();
  const folder = new DataFolder(join(cwd, '.shardweave'));
  onTestFinished(() => discardCluster(folder));
  const interruptions = [
    ['Starting 1 shard', 'SIGKILL'],
    ['Starting 1 shard', 'SIGINT'],
    ['Migrating', 'SIGKILL'],
    ['Loading the demo', 'SIGKILL'],
    ['Starting 1 gateway', 'SIGTERM'],
    ['Ready', 'SIGHUP'],
  ] as const;
  for (const [step, signal] of interruptions) {
    const dev = runCli(['dev', '--port', '0', '--shards', '1'], { cwd });
    await eventuallyPasses(() => expect(dev.output.stderr).toMatch(new RegExp(`${step}|Ready`)), {
      timeoutMs: 120_000,
    });
    dev.child.kill(signal);
    const { code } = await dev.ended;
    if (signal === 'SIGKILL') continue;
    expect(code).toBe(0);
    expect(daemonsOf(folder).filter(({ pid }) => pid)).toEqual([]);
  }
  expect(folder.readState().demo).toBe('loaded');
  expect(existsSync(folder.at('nodes', 'shard0b'))).toBe(true);
});
