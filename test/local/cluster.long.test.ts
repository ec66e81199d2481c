import { once } from 'node:events';
import { existsSync, writeFileSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { join } from 'node:path';
import pg from 'pg';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { daemonsOf } from '../../infra/dev/local/folder/daemon.ts';
import { DataFolder } from '../../infra/dev/local/folder/data-folder.ts';
import { processTable } from '../../infra/dev/local/system/processes.ts';
import { eventually, runCli, startCluster, temporaryFolder, type TestCluster } from '../kit/index.ts';

const oneLine = (pattern: string) => ({
  code: 1,
  stdout: '',
  stderr: expect.stringMatching(new RegExp(`^.*${pattern}.*\n$`)),
});

describe('a cluster', () => {
  let cluster: TestCluster;
  const status = async () => JSON.parse((await cluster.cli('status', '--json')).stdout);
  const pids = () => daemonsOf(new DataFolder(cluster.dataDir)).flatMap(({ pid }) => pid ?? []);
  const living = (list: number[]) => list.filter((pid) => processTable.birth(pid));
  const account = 'email: "kept@example.com", password: "a long enough phrase 1"';

  beforeAll(async () => {
    const cwd = temporaryFolder();
    writeFileSync(
      join(cwd, '.env'),
      'SHARDWEAVE_REDIS_URL=redis://127.0.0.1:1\nSHARDWEAVE_CACHE_TTL_SECONDS=77\n',
    );
    cluster = await startCluster(['--shards', '2'], { cwd });
  });
  afterAll(() => cluster?.stop());

  test('answers the query and the sign-in that it prints', async () => {
    const pasted = [...cluster.dev.output.stdout.matchAll(/:\n((?: {2}.*\n)+)/g)].map((match) => match[1]!);
    expect(pasted).toHaveLength(2);
    for (const query of pasted) expect((await cluster.graphql(query)).errors).toBeUndefined();
  });

  test('takes settings from .env, but keeps its own storage', async () => {
    expect(cluster.settings).toMatchObject({
      cache: { ttlSeconds: 77 },
      redis: { url: (await status()).redis.url },
    });
  });

  test('lists its parts, with URLs that open', async () => {
    const { gateways, subgraphs, shards, directory } = await status();
    expect(gateways).toMatchObject([
      { name: 'gateway0', url: cluster.urls[0], pid: cluster.pid('gateway0') },
    ]);
    expect(directory.primary.pid).toBe(cluster.pid('directory'));
    for (const { url } of subgraphs) expect((await fetch(`${url}/health/live`)).status).toBe(200);
    const client = new pg.Client(shards[1].replicas[0].url);
    await client.connect();
    onTestFinished(() => client.end());
    expect((await client.query('SELECT pg_is_in_recovery() AS replica')).rows).toEqual([{ replica: true }]);
    expect((await cluster.cli('status')).stdout).toMatch(
      /^shard1b +replica +up +\d+ B +\d+ +127\.0\.0\.1:\d+/m,
    );
  });

  test('refuses a second start, and names that it does not have', async () => {
    expect(await cluster.cli('dev', '--port', '0')).toEqual(
      oneLine(`already runs .*pid ${cluster.dev.child.pid}`),
    );
    expect(await cluster.cli('local', 'stop', 'shard0')).toEqual(oneLine('Did you mean shard0a'));
    expect(await cluster.cli('local', 'stop', 'users')).toEqual(oneLine('--split'));
  });

  test('keeps data, roles and ports through a failover and kill -9 of dev', async () => {
    await cluster.graphql(`mutation { register(input: { ${account}, name: "Kept" }) { accessToken } }`);
    for (const drill of ['stop shard0a', 'promote shard0b', 'start shard0a']) {
      expect(await cluster.cli('local', ...drill.split(' '))).toMatchObject({ code: 0, stderr: '' });
    }
    const { settings } = cluster;
    const leftovers = pids();
    await cluster.freeze('shard1a');
    cluster.dev.child.kill('SIGKILL');
    await cluster.restart([]);

    expect(living(leftovers)).toEqual([]);
    expect(cluster.dev.output.stderr).not.toContain('demo');
    expect(cluster.settings.clusters).toEqual(settings.clusters);
    expect((await status()).shards[0].primary.name).toBe('shard0b');
    const { data } = await cluster.graphql(`mutation { login(${account}) { user { name } } }`);
    expect(data).toEqual({ login: { user: { name: 'Kept' } } });
  });

  test('stops at Ctrl-C what another terminal started', async () => {
    await cluster.kill('redis');
    await eventually(() => cluster.dev.output.stderr.includes('redis has stopped'));
    expect((await cluster.cli('local', 'start', 'redis')).stdout).toBe('redis is running.\n');
    const running = pids();
    expect(running).toHaveLength(7);
    cluster.dev.child.kill('SIGINT');
    expect((await cluster.dev.ended).code).toBe(0);
    expect(living(running)).toEqual([]);
    expect(await cluster.cli('local', 'start', 'redis')).toEqual(oneLine('is not running'));
  });

  test('refuses another number of shards', async () => {
    expect(await cluster.cli('dev', '--port', '0', '--shards', '3')).toEqual(
      oneLine('holds 2 shards, not 3'),
    );
  });
});

test('a taken port is refused before anything is stored', async () => {
  const server = createServer().listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  const cwd = temporaryFolder();
  expect(await runCli(['dev', '--port', String(port)], { cwd }).ended).toEqual(
    oneLine(`Port ${port} is in use.*--port`),
  );
  expect(existsSync(join(cwd, '.shardweave', 'cluster.json'))).toBe(false);
});

test('a folder that holds other files is left alone', async () => {
  const cwd = temporaryFolder();
  writeFileSync(join(cwd, 'thesis.txt'), '');
  expect(await runCli(['dev', '--port', '0', '--data-dir', '.'], { cwd }).ended).toEqual(
    oneLine('holds other files'),
  );
});
