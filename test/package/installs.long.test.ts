import { join } from 'node:path';
import { expect, test } from 'vitest';
import { eventuallyPasses, shop, temporaryFolder } from '../kit/index.ts';
import { project } from '../subgraphs/project.ts';
import { copyOfCheckout, packTarball, run, startDev } from './user-machine.ts';

const SMALL = ['--shards', '1', '--replicas', '0'];

test('installed from a git URL, it runs the whole backend and can be imported', async () => {
  const repository = copyOfCheckout();
  const git = (...args: string[]) =>
    run(repository, 'git', '-c', 'user.name=Test', '-c', 'user.email=test@shop.example', ...args);
  await git('init');
  await git('add', '.');
  await git('commit', '--no-gpg-sign', '-m', 'All');

  const folder = project({ 'package.json': {} });
  await run(folder.path, 'npm', 'install', `git+file://${repository}`);
  const dev = await startDev(folder.path, join(folder.path, 'node_modules/.bin/shardweave'), ...SMALL);
  const { nodes } = await shop(dev).ok('{ products(first: 1) { nodes { seller { name } } } }');
  expect(nodes).toEqual([{ seller: { name: expect.any(String) } }]);

  const script = `for (const part of ['', '/connect', '/testing']) console.log(Object.keys(await import('shardweave' + part)).join())`;
  expect(await run(folder.path, process.execPath, '-e', script)).toMatch(
    /defineSubgraph.*\nconnect\nstartTestBackend\n/,
  );
});

test('installed globally, it serves a subgraph from a folder with no packages', async () => {
  const prefix = temporaryFolder();
  await run(prefix, 'npm', 'install', '--global', '--prefix', prefix, await packTarball());
  const shardweave = join(prefix, 'bin/shardweave');

  const folder = project();
  await run(folder.path, shardweave, 'new', 'subgraph', 'notes');
  const { ok, refusal, register } = shop(await startDev(folder.path, shardweave, ...SMALL));
  const { token } = await register({ name: 'Ann' });
  await ok('mutation { addNote(text: "Hello") { id } }', { token });
  await eventuallyPasses(async () =>
    expect(await ok('{ notes { nodes { author { name } } } }')).toEqual({
      nodes: [{ author: { name: 'Ann' } }],
    }),
  );
  // An error from a second copy of the package would be masked.
  expect(await refusal('mutation { addNote(text: "") { id } }', { token })).toMatchObject({ field: 'text' });
});
