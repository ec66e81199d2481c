import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { project } from './project.ts';

const definition = (name: string) => `import { defineSubgraph } from 'shardweave';
  export const notes = defineSubgraph({
    name: '${name}', schema: new URL('./schema.graphql', import.meta.url), entities: [], migrations: [] });`;

const withModule = (source: string) =>
  project({
    'conf/app.json': { subgraphs: { notes: { module: '../src/notes.ts' } } },
    'src/notes.ts': source,
    'src/schema.graphql': 'type Query { note: String }',
  });

test('compose finds a module relative to the config file, by the export of its name', async () => {
  const { code, stdout } = await withModule(definition('notes')).cli('compose', '--config', 'conf/app.json');
  expect(code).toBe(0);
  expect(stdout).toContain('note: String @join__field(graph: NOTES)');
});

test('a CommonJS library gets the running graphql, not the copy beside it', async () => {
  const folder = withModule(`import { GraphQLError } from 'graphql';
    import library from 'library';
    console.error(library.GraphQLError === GraphQLError, typeof library.badInput);
    ${definition('notes')}`);
  folder.write('node_modules/graphql/index.js', 'exports.GraphQLError = class {};');
  folder.write(
    'node_modules/library/index.js',
    'module.exports = { ...require("graphql"), ...require("shardweave") };',
  );
  expect(await folder.cli('compose', '--config', 'conf/app.json')).toMatchObject({
    code: 0,
    stderr: 'true function\n',
  });
});

test.each([
  ['export default 5', /must export the result of defineSubgraph.*Got 5\./],
  ['export const other = {}', /Got neither \(it exports other\)/],
  [definition('memos'), /defines a subgraph named "memos"/],
  ['export default { migrations: Promise.resolve([]) }', /Write "await migrationsIn/],
  ['import "./notes.js"', /whole name in the import: notes\.ts\./],
  ['import { Policy } from "shardweave"', /named 'Policy'\nIf it is a type/],
  ['\nthrow new Error("No key")', /does not load from .*\nError: No key\n +at .*notes\.ts:2:7\n$/],
])('a module that is no subgraph is refused with the reason: %#', async (source, message) => {
  const { code, stderr } = await withModule(source).cli('compose', '--config', 'conf/app.json');
  expect(stderr).toMatch(message);
  expect(code).toBe(1);
});

test('dev and compose say what does not compose, and dev starts nothing', async () => {
  const folder = withModule(definition('notes'));
  folder.write('src/schema.graphql', 'type Query {\n  me: String\n}');
  for (const command of ['compose', 'dev']) {
    const { code, stderr } = await folder.cli(command, '--config', 'conf/app.json');
    expect(stderr).toMatch(/^The subgraphs do not compose:\n- .*"Query\.me".*notes, line 2/);
    expect(code).toBe(1);
  }
  expect(readdirSync(folder.path)).toEqual(['conf', 'src']);
});

test('codegen writes the types beside the schema, checks them, and overwrites nothing else', async () => {
  const folder = withModule(`import {} from './schema.generated.ts'; ${definition('notes')}`);
  const codegen = (...flags: string[]) => folder.cli('codegen', '--config', 'conf/app.json', ...flags);
  expect(await codegen()).toMatchObject({ code: 0, stdout: 'Wrote src/schema.generated.ts\n' });
  const written = folder.read('src/schema.generated.ts').replaceAll('\n', '\r\n');
  folder.write('src/schema.generated.ts', written);
  expect(await codegen('--check')).toMatchObject({ code: 0, stdout: 'The types are current.\n' });

  folder.edit('src/schema.graphql', 'note:', 'memo:');
  expect(await codegen('--check')).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('behind its schema'),
  });
  folder.edit('src/schema.graphql', 'memo:', '\nmemo');
  expect((await codegen()).stderr).toMatch(/schema\.graphql, line 2: Syntax Error/);
  expect(folder.read('src/schema.generated.ts')).toBe(written);

  folder.write('src/schema.graphql', 'type Query { note: String }');
  folder.write('src/schema.generated.ts', 'export {};');
  expect(await codegen()).toMatchObject({ code: 1, stderr: expect.stringContaining('was not written by') });
});

test('config check names the subgraphs that lead nowhere', async () => {
  const subgraphs = { order: { enabled: false }, notes: { module: 'gone.ts' } };
  const folder = project({ 'shardweave.config.json': { environment: 'development', subgraphs } });
  const { code, stderr } = await folder.cli('config', 'check');
  expect(stderr).toMatch(
    /subgraphs\.order: .*Did you mean orders\?\nsubgraphs\.notes: .*gone\.ts: there is no such file/,
  );
  expect(code).toBe(1);
});

test('new subgraph overwrites nothing', async () => {
  const folder = project({ 'subgraphs/notes/mine.ts': '', 'tsconfig.json': '{}' });
  for (const [name, message] of [
    ['notes', 'exists already'],
    ['users', 'built in'],
    ['../up', 'lower-case letters'],
  ]) {
    expect(await folder.cli('new', 'subgraph', name)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(message),
    });
  }
  expect(readdirSync(folder.path, { recursive: true })).toHaveLength(4);
  expect(await folder.cli('new', 'subgraph', 'memos')).toMatchObject({ code: 0 });
  expect(folder.read('tsconfig.json')).toBe('{}');
});
