import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { Ports } from '../../infra/dev/local/system/ports.ts';
import { PASSWORD } from '../kit/create-roles.ts';
import { eventually, shop, startBackend, type Shop, type TestBackend } from '../kit/index.ts';
import { programFolder, startProgram, type Program } from '../kit/start-program.ts';
import { verifyShop } from '../kit/verify-shop.ts';
import { cachedAs } from './cached.ts';

// The shard is Debian's PostgreSQL, since the embedded one comes without pg_dump.
const folder = programFolder();
const dump = join(folder, 'shard.dump');
let port: number;
let server: Program | undefined;
let backend: TestBackend;
let api: Shop;
let seller;

const urlOf = (database: string) => `postgres://postgres:${PASSWORD}@127.0.0.1:${port}/${database}`;
const run = (...command: string[]) => startProgram(command).result();
const sql = (text: string) => run('psql', urlOf('shardweave'), '--command', text);
const takeDump = () => run('pg_dump', '--format=custom', `--file=${dump}`, urlOf('shardweave'));
const restore = (database: string, ...flags: string[]) =>
  run('pg_restore', `--dbname=${urlOf(database)}`, ...flags, dump);
const stockIs = (id, stock, options?) => cachedAs('products', () => api.stock(id, options), stock);
const addUnit = (id) => backend.graphql(`mutation { adjustStock(id: "${id}", by: 1) { id } }`, seller);

/** An empty server takes the place of the last. Its transaction ids begin at `epoch` × 2³². */
async function replaceServer(epoch: number) {
  await server?.stop('SIGQUIT');
  const data = join(folder, `epoch-${epoch}`);
  await run(
    'initdb',
    '--no-sync',
    '--username=postgres',
    '--auth=scram-sha-256',
    `--pwfile=${folder}/password`,
    '--encoding=UTF8',
    '--locale=C.UTF-8',
    data,
  );
  await run('pg_resetwal', `--epoch=${epoch}`, data);
  server = startProgram(['postgres', '-D', data, '-F', '-h', '127.0.0.1', '-p', String(port), '-k', '']);
  await eventually(() => run('psql', urlOf('postgres'), '--command', 'select'));
}

beforeAll(async () => {
  writeFileSync(join(folder, 'password'), PASSWORD);
  port = await new Ports().pick();
  await replaceServer(1);
  const shards = [{ name: 'shard0', nodes: [{ name: 'shard0a', url: urlOf('shardweave') }] }];
  const subgraphs = { ledger: { module: join(import.meta.dirname, 'ledger.ts') } };
  backend = await startBackend({ pooler: false, settings: { clusters: { main: { shards } }, subgraphs } });
  api = shop(backend);
  seller = await api.register();
});
afterAll(async () => {
  await backend?.stop();
  await server?.stop('SIGQUIT');
});

/** A product with 10 units in the dump, and with 11 in both levels of the cache. */
async function changedSinceDump() {
  const id = await api.sell(seller);
  await takeDump();
  const token = (await addUnit(id)).headers.get('x-consistency-token')!;
  await stockIs(id, 11);
  return { id, withToken: { headers: { 'x-consistency-token': token } } };
}

test.for([
  ['the database', ['--clean', '--if-exists']],
  ['one schema, in one transaction', ['--clean', '--schema=products', '--single-transaction']],
] as const)('a restore of %s on the same server is seen, also by a new process', async ([what, flags]) => {
  const { id } = await changedSinceDump();
  // pg_restore cannot drop the keys that partitions inherit.
  if (what === 'the database') await sql('drop schema ledger cascade');
  await restore('shardweave', ...flags);
  await stockIs(id, 10, { gateway: await backend.addGateway() });
  await stockIs(id, 10);
});

test('a table that is restored without its triggers is not cached until verify has mended it', async () => {
  const { id } = await changedSinceDump();
  await restore('shardweave', '--clean', '--schema=products', '--table=products');
  await eventually(async () => (await api.stock(id)) === 10);
  await addUnit(id);
  expect(await api.stock(id)).toBe(11);
  const { faults, repaired } = await verifyShop(backend.settings, { repair: true, report: () => {} });
  expect(repaired[0].message).toContain('on products.products, these triggers are missing');
  await stockIs(id, 11);

  expect(faults).toMatchObject([
    { message: expect.stringContaining('products.products has no primary key') },
  ]);
  await expect(restore('shardweave', '--section=post-data', '--schema=products')).rejects.toThrow(
    'already exists',
  );
  expect((await verifyShop(backend.settings, { report: () => {} })).faults).toEqual([]);
});

test.for([
  ['behind', 0],
  ['ahead of', 2],
] as const)('the cache works on a new server whose transaction ids are %s the dump’s', async ([, epoch]) => {
  const { id, withToken } = await changedSinceDump();
  await replaceServer(epoch);
  await restore('postgres', '--create');
  await stockIs(id, 10);
  expect([await api.stock(id, withToken), await api.stock(id, seller)]).toEqual([10, 10]);
  // The seller's stored position is still partly the old server's.
  for (const stock of [11, 12]) {
    await addUnit(id);
    expect(await api.stock(id, seller)).toBe(stock);
    await stockIs(id, stock);
  }
  await sql(`delete from ledger.first; insert into ledger.first values (1, '${epoch}')`);
  await cachedAs('ledger', () => api.ok('{ entry(userId: 1) }'), String(epoch));
});
