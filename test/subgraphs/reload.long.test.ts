import { afterAll, beforeAll, expect, test } from 'vitest';
import { eventuallyPasses, shop, startCluster, type TestCluster } from '../kit/index.ts';
import { project } from './project.ts';

const folder = project({ 'package.json': { type: 'commonjs' } });
const notes = (file: string) => `subgraphs/notes/${file}`;
let cluster: TestCluster;
let token: string;

beforeAll(async () => {
  cluster = await startCluster(['--shards', '2', '--replicas', '0', '--empty'], { cwd: folder.path });
  ({ token } = await shop(cluster).register());
});
afterAll(() => cluster?.stop());

/** What `dev` prints for a change, up to how the reload ends. */
async function afterChange(change: () => unknown, ending: RegExp) {
  const from = cluster.dev.output.stderr.length;
  await change();
  const printed = () => cluster.dev.output.stderr.slice(from);
  await eventuallyPasses(() => expect(printed()).toMatch(ending), { timeoutMs: 90_000 });
  return printed();
}
const reloaded = (change: () => unknown) => afterChange(change, /^Reloaded$/m);
const refused = (change: () => unknown) => afterChange(change, /Not reloaded\. The last good version/);
const list = (fields = 'text') => shop(cluster).ok(`{ notes { nodes { ${fields} } } }`);

test('a subgraph that is made while dev runs is migrated and served', async () => {
  const printed = await reloaded(() => folder.cli('new', 'subgraph', 'notes'));
  expect(printed).toContain('Migrated shard0, tenant default: 1 migration');
  expect(printed).not.toContain('has stopped');
  await shop(cluster).ok('mutation { addNote(text: "Kept") { id } }', { token });
  await eventuallyPasses(async () => expect(await list()).toEqual({ nodes: [{ text: 'Kept' }] }));
});

test.each([
  ['syntax', notes('resolvers.ts'), 'const order =', 'const order = =', /resolvers\.ts:7\n[^]*SyntaxError/],
  [
    'composition',
    notes('schema.graphql'),
    'hasNextPage: Boolean!',
    'hasNextPage: Int!',
    /hasNextPage.*notes, line/,
  ],
  ['policy', notes('policy.ts'), 'addNote', 'addNode', /policy of notes names Mutation\.addNode/],
  ['settings', 'shardweave.config.json', '"module"', '"modul"', /Did you mean module\?/],
])('a mistake of %s is printed, and the last good version serves', async (_, file, from, to, message) => {
  const good = folder.read(file);
  const printed = await refused(() => folder.edit(file, from, to));
  expect(printed).toMatch(message);
  expect(printed).not.toContain('node:internal');
  expect(await list()).toEqual({ nodes: [{ text: 'Kept' }] });
  folder.write(file, good);
});

test('the types follow the schema, also while the code does not load, and writing them reloads nothing', async () => {
  const undo = folder.edit(notes('resolvers.ts'), 'const order =', 'const order = =');
  const printed = await afterChange(
    () => folder.edit(notes('schema.graphql'), 'text: String!\n', 'text: String!\n  mood: String\n'),
    /Wrote subgraphs\/notes\/schema\.generated\.ts[^]*Not reloaded/,
  );
  expect(folder.read(notes('schema.generated.ts'))).toContain('mood: string');
  expect(printed).not.toMatch(/generated\.ts has changed/);
  expect(await refused(() => (undo(), folder.edit(notes('policy.ts'), 'addNote', 'addNode')))).not.toContain(
    'Wrote',
  );
  folder.edit(notes('policy.ts'), 'addNode', 'addNote');
});

test('a file that was imported before it was written is noticed, also after code that never loads', async () => {
  const missing = await afterChange(
    () =>
      folder.edit(
        notes('resolvers.ts'),
        '  Note: {',
        '  Note: {\n    text: (await import("../../shout.ts")).shout,',
      ),
    /Cannot find module[^]*Not reloaded/,
  );
  expect(missing).toContain('shout.ts');
  await afterChange(() => folder.write('shout.ts', 'console.error("Looping"); for (;;);'), /Looping/);
  await reloaded(() => folder.write('shout.ts', 'export const shout = ({ text }) => text.toUpperCase();'));
  expect(await list()).toEqual({ nodes: [{ text: 'KEPT' }] });
});

test('a changed entity waits for its migration, and a destructive one for "migrate"', async () => {
  let undo!: () => void;
  const stars = 'text: p.text(), stars: p.integer(),';
  expect(await refused(() => (undo = folder.edit(notes('entities.ts'), 'text: p.text(),', stars)))).toMatch(
    /lacks the column notes\.notes\.stars[^]*migrate create/,
  );
  // Only one shard has a row, and the other must wait for the migration that fits it.
  const unfit = await refused(() => folder.cli('migrate', 'create'));
  expect(unfit).toMatch(/0002-change-notes fails: .*null values/);
  const mended = await reloaded(() =>
    folder.edit(notes('migrations/0002-change-notes.ts'), 'not null', 'not null default 3'),
  );
  expect(mended.match(/1 migration/g)).toHaveLength(2);

  await reloaded(undo);
  expect(await refused(() => folder.cli('migrate', 'create'))).toContain(
    '0003-change-notes-breaking may destroy',
  );
  expect((await cluster.cli('migrate', '--plan')).stdout).toContain('0003-change-notes-breaking');
  await reloaded(() => cluster.cli('migrate'));
  expect(await list()).toEqual({ nodes: [{ text: 'KEPT' }] });
});

test('with --split a new subgraph gets a process, and one that was killed stays down', async () => {
  await cluster.restart(['--split']);
  const pids = async () => {
    const { subgraphs } = JSON.parse((await cluster.cli('status', '--json')).stdout);
    return Object.fromEntries(subgraphs.map(({ name, pid }) => [name, pid]));
  };
  await afterChange(async () => process.kill((await pids()).orders, 'SIGKILL'), /orders has stopped/);
  await reloaded(() => folder.cli('new', 'subgraph', 'memos'));
  expect(await pids()).toMatchObject({ orders: null, memos: expect.any(Number), notes: expect.any(Number) });
  expect(await shop(cluster).ok('{ memos { totalCount } }')).toEqual({ totalCount: 0 });

  // The process of one that is left out is not missed.
  await reloaded(() => folder.edit('shardweave.config.json', '"memos": {', '"memos": { "enabled": false,'));
  await refused(() => folder.edit(notes('policy.ts'), 'addNote', 'addNode'));

  await afterChange(() => folder.edit(notes('policy.ts'), 'addNode', 'addNote'), /Reloading/);
  cluster.dev.child.kill('SIGINT');
  expect((await cluster.dev.ended).code).toBe(0);
});
