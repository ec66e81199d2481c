import { spawn } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { daemonsOf } from '../../infra/dev/local/folder/daemon.ts';
import { DataFolder } from '../../infra/dev/local/folder/data-folder.ts';
import { processTable } from '../../infra/dev/local/system/processes.ts';
import { eventually, shop, startCluster, temporaryFolder } from '../kit/index.ts';
import { project } from './project.ts';

const NAMES = [
  'order',
  'user',
  'migrations',
  'default',
  'constructor',
  'date',
  'news',
  'a__1_',
  'x'.repeat(40),
];

test('names that SQL, JavaScript, GraphQL or another subgraph use give working subgraphs', async () => {
  const folder = project();
  for (const name of NAMES) expect(await folder.cli('new', 'subgraph', name)).toMatchObject({ code: 0 });
  const { migrations } = JSON.parse((await folder.cli('migrate', 'create', '--json')).stdout);
  expect(migrations.map(({ file }) => file)).toEqual(NAMES.map(() => null));

  const cluster = await startCluster(['--shards', '1', '--replicas', '0', '--empty'], { cwd: folder.path });
  onTestFinished(cluster.stop);
  const { ok, register } = shop(cluster);
  const { token } = await register();
  const lists = [];
  for (const name of NAMES) {
    const schema = folder.read(`subgraphs/${name}/schema.graphql`);
    await ok(`mutation { ${/add\w+/.exec(schema)![0]}(text: "${name}") { id } }`, { token });
    lists.push(/(\w+)\(first/.exec(schema)![1]);
  }
  expect(await cluster.cli('reshard', '--to', '2')).toMatchObject({ code: 0 });
  for (const [i, list] of lists.entries())
    expect(await ok(`{ ${list} { nodes { text } } }`, { token })).toEqual({ nodes: [{ text: NAMES[i] }] });
  expect(await cluster.cli('verify')).toMatchObject({ code: 0 });
});

test('a test backend works with no built-in subgraph, and does not outlive a test that is killed', async () => {
  const off = { enabled: false };
  const folder = project({
    'shardweave.config.json': { subgraphs: { users: off, products: off, orders: off } },
  });
  await folder.cli('new', 'subgraph', 'notes');
  expect(await folder.cli('test')).toMatchObject({ code: 0, stdout: expect.stringContaining('pass 2') });

  const TMPDIR = temporaryFolder();
  const testing = new URL('../../infra/testing.ts', import.meta.url);
  const script = `await (await import('${testing}')).startTestBackend({ shards: 1 }); console.log('up');`;
  const child = spawn(process.execPath, ['-e', script], {
    cwd: folder.path,
    env: { ...process.env, TMPDIR },
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  await new Promise((resolve) => child.stdout.once('data', resolve));
  const data = new DataFolder(
    join(
      TMPDIR,
      readdirSync(TMPDIR).find((it) => it.startsWith('shardweave-'))!,
    ),
  );
  const pids = daemonsOf(data).map(({ pid }) => pid!);
  expect(pids.filter((pid) => processTable.birth(pid))).toHaveLength(2);
  child.kill('SIGKILL');
  await eventually(() => !existsSync(data.path));
  expect(pids.filter((pid) => processTable.birth(pid))).toEqual([]);
});
