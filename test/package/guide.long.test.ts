import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import pg from 'pg';
import { beforeAll, expect, test } from 'vitest';
import { eventually, eventuallyPasses, shop } from '../kit/index.ts';
import { project } from '../subgraphs/project.ts';
import { packTarball, run, startDev } from './user-machine.ts';

const page = readFileSync('docs/own-subgraph.md', 'utf8');
const files = Array.from(page.matchAll(/`(subgraphs\/\S+)`:\n\n```\w+\n([^]*?)```/g), ([, path, code]) => ({
  path,
  code,
}));
const operation = (name: string) => new RegExp(`^\\w+ ${name}\\([^]*?^}`, 'm').exec(page)![0];
/** The arguments of a command that the page gives. */
const command = (start: string) => new RegExp(`^npx shardweave (${start}.*)`, 'm').exec(page)![1].split(' ');

const folder = project();
const bin = join(folder.path, 'node_modules/.bin/shardweave');
const shardweave = (...args: string[]) => run(folder.path, bin, ...args);
const typeCheck = () => run(folder.path, process.execPath, resolve('node_modules/.bin/tsc'));
let tarball: string;

beforeAll(async () => {
  tarball = await packTarball();
  await run(folder.path, 'npm', 'init', '-y');
  await run(folder.path, 'npm', 'install', tarball);
}, 400_000);

test('the tarball holds the product and nothing else', async () => {
  const packed = (await run('.', 'tar', 'tzf', tarball)).trim().split('\n');
  expect(
    packed.filter(
      (file) => !/^package\/((api|bin|dist|docs|infra\/deploy)\/|package\.json|README)/.test(file),
    ),
  ).toEqual([]);
  expect(packed.filter((file) => /\.test\.|(?<!\.d)\.ts$|\.map$|\/build\/|tsbuildinfo/.test(file))).toEqual(
    [],
  );
});

test('the subgraph of the guide has under 100 lines', () => {
  const own = files.filter(({ path }) => !path.endsWith('.test.ts'));
  expect(own).toHaveLength(5);
  expect(own.flatMap(({ code }) => code.trimEnd().split('\n')).length).toBeLessThan(100);
});

test('the guide works from the tarball, and its rows outlast a reshard', async () => {
  await run(folder.path, 'npx', 'shardweave', ...command('new'));
  await typeCheck();
  const dev = await startDev(folder.path, bin, '--no-rate-limit');
  for (const { path, code } of files) folder.write(path, code);
  await eventuallyPasses(() => shardweave('codegen', '--check'), { timeoutMs: 120_000 });
  await typeCheck();
  await shardweave(...command('migrate create'));
  await eventuallyPasses(() => expect(dev.output.stderr).toMatch(/^Reloaded$/m), { timeoutMs: 120_000 });
  expect(await shardweave('test')).toMatch(/pass 1\b/);

  const { ok, refusal, register, sell } = shop(dev);
  const productId = (await ok('{ products(first: 1) { nodes { id } } }')).nodes[0].id;
  const variables = { productId };
  const status = async () => JSON.parse(await shardweave('status', '--json'));
  async function sql(url: string, text: string) {
    const client = new pg.Client(url);
    await client.connect();
    return (await client.query(text).finally(() => client.end())).rows;
  }

  // Own writes, through a page that is cached and past replicas that do not have them.
  const { shards, gateways } = await status();
  const replay = (verb: string) =>
    Promise.all(shards.map(({ replicas }) => sql(replicas[0].url, `select pg_wal_replay_${verb}()`)));
  const users = [];
  for (let i = 0; i < 7; i++) users.push(await register({ name: `Reviewer ${i}` }));
  await replay('pause');
  for (const [i, { token, name }] of users.entries()) {
    const count = async () => (await ok(operation('Read'), { token, variables })).reviews.totalCount;
    await count();
    expect(await ok(operation('Add'), { token, variables })).toEqual({ author: { name } });
    expect((await ok('{ me { reviews { totalCount } } }', { token })).reviews.totalCount).toBe(1);
    await eventually(async () => (await count()) === i + 1);
  }
  await replay('resume');
  expect(await refusal(operation('Add'), { variables })).toMatchObject({ code: 'UNAUTHENTICATED' });
  const again = await refusal(operation('Add'), { variables, token: users[0].token });
  expect(again).toMatchObject({ code: 'CONFLICT', field: 'productId' });

  async function authors(id = productId, headers = {}) {
    const query = `query ($id: ID!, $after: String) { product(id: $id) { reviews(first: 3, after: $after) {
      nodes { author { name } product { id } } pageInfo { hasNextPage endCursor } } } }`;
    const names = [];
    for (let after = null, more = true; more;) {
      const { nodes, pageInfo } = (await ok(query, { variables: { id, after }, headers })).reviews;
      names.push(...nodes.map(({ author }) => author.name));
      ({ endCursor: after, hasNextPage: more } = pageInfo);
    }
    return names;
  }
  async function expectAllInPlace(count: number) {
    const { shards } = await status();
    expect(shards).toHaveLength(count);
    for (const [residue, { primary }] of shards.entries()) {
      const rows = await sql(primary.url, 'select user_id as id from reviews.reviews order by 1');
      expect(rows).toEqual(users.filter(({ id }) => id % count === residue).map(({ id }) => ({ id })));
    }
    await eventuallyPasses(async () =>
      expect(await authors()).toEqual(users.map(({ name }) => name).reverse()),
    );
  }
  await expectAllInPlace(3);

  await shardweave('tenant', 'add', 'acme');
  const headers = { 'x-tenant': 'acme' };
  const acme = shop(dev, { headers });
  const stranger = await acme.register({ name: 'Stranger' });
  const theirs = await acme.sell(stranger);
  await acme.ok(operation('Add'), { token: stranger.token, variables: { productId: theirs } });
  const elsewhere = await acme.refusal(operation('Add'), { token: stranger.token, variables });
  expect(elsewhere).toMatchObject({ code: 'BAD_USER_INPUT', field: 'productId' });

  const gone = users.pop();
  await ok(`mutation { deleteUser(id: "${gone.id}") }`, { token: gone.token });
  await expectAllInPlace(3);

  const health = await (await fetch(`${dev.url}/health`)).json();
  expect(health.dependencies.reviews).toMatchObject({ status: 'healthy' });
  expect(await (await fetch(`${gateways[0].opsUrl}/metrics`)).text()).toMatch(/subgraph="reviews"/);

  await shardweave(...command('reshard'));
  await expectAllInPlace(4);
  expect(await authors(theirs, headers)).toEqual(['Stranger']);
  await ok(operation('Add'), { token: users[0].token, variables: { productId: await sell(users[1]) } });
  await shardweave('verify');
});
