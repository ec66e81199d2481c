import { afterAll, beforeAll, expect, test } from 'vitest';
import { migrate } from '../../infra/ops/migrate/migrate.ts';
import { planReshard } from '../../infra/ops/reshard/plan-reshard.ts';
import { abortReshard, reshard } from '../../infra/ops/reshard/reshard.ts';
import { clusterStatus } from '../../infra/ops/status/cluster-status.ts';
import { addTenant } from '../../infra/ops/tenants/add-and-remove.ts';
import { serve } from '../../infra/serve/serve.ts';
import { eventually } from '../kit/eventually.ts';
import { shop } from '../kit/shop.ts';
import { verifyShop } from '../kit/verify-shop.ts';
import { fillShards, ROWS_PER_USER } from './fill-shards.ts';
import { leftovers } from './leftovers.ts';
import { startWithSpares, type SparedBackend } from './start-with-spares.ts';
import { trapAt } from './steps.ts';

const USERS = 60;
const quiet = { report: () => {} };
let backend: SparedBackend;

beforeAll(async () => {
  backend = await startWithSpares({ shards: 2, spares: 1, redis: false });
  await fillShards(backend, USERS);
});
afterAll(() => backend?.stop());

test('a plan counts the rows that would move, and makes nothing', async () => {
  const plan = await planReshard(backend.settings, 3, quiet);
  expect(plan).toMatchObject({
    from: 2,
    to: 3,
    rowsMoving: 40 * ROWS_PER_USER,
    rowsStaying: 20 * ROWS_PER_USER,
    problems: [],
  });
  expect(plan.moves.map(({ from, to }) => `${from}>${to}`)).toEqual([
    'shard0>shard1',
    'shard0>shard2',
    'shard1>shard0',
    'shard1>shard2',
  ]);
  await expect(backend.sql('shard2a', 'select')).rejects.toThrow('does not exist');
});

test('settings that disagree with the stored topology are refused at start', async () => {
  const start = (change: Parameters<typeof backend.withShards>[0]) =>
    serve(backend.withShards(change), 'all');
  await expect(start((all) => all.slice(0, 1))).rejects.toThrow(
    'data on shard shard1, which the settings lack',
  );
  await expect(start(([a, b]) => [b!, a!])).rejects.toThrow('the stored topology is shard0, shard1');
  await expect(
    start(([a, b]) => [
      { ...a!, nodes: b!.nodes },
      { ...b!, nodes: a!.nodes },
    ]),
  ).rejects.toThrow('leads to the shard of residue 1, not 0');
  const emptied = backend.withShards(([a, b, spare]) => [a!, { ...b!, nodes: spare!.nodes }]);
  await expect(serve(emptied, 'all')).rejects.toThrow(
    'a node of shard shard1, leads to a server that does not hold it',
  );
  await expect(migrate(emptied, () => {})).rejects.toThrow('shard1 has been in use');
});

test('every obstacle is named before anything moves', async () => {
  await expect(reshard(backend.settings, 4, quiet)).rejects.toThrow(
    'Add 1 more at the end of clusters.main.shards',
  );
  await backend.sql('shard0a', 'alter table orders.orders replica identity nothing');
  await backend.sql('shard1a', 'alter system set max_slot_wal_keep_size = -1');
  await backend.sql('shard1a', 'select pg_reload_conf()');
  await eventually(
    async () =>
      (await backend.sql('shard1a', 'show max_slot_wal_keep_size'))[0]!.max_slot_wal_keep_size === '-1',
  );
  await expect(reshard(backend.settings, 3, quiet)).rejects.toThrow(
    /Nothing was moved[^]*shard1 has no max_slot_wal_keep_size[^]*shard0, tenant default: orders.orders has a replica identity without user_id/,
  );
  expect((await clusterStatus(backend.settings)).reshard).toBeNull();
  await backend.sql('shard0a', 'alter table orders.orders replica identity default');
  await backend.sql('shard1a', 'alter system reset max_slot_wal_keep_size');
  await backend.sql('shard1a', 'select pg_reload_conf()');
});

test('an interrupted reshard excludes other work, and its rerun ends it under writes with none lost', async () => {
  const { ok } = shop(backend, { token: backend.admin });
  const list = `query ($after: String) { users(first: 30, after: $after) { totalCount nodes { id } pageInfo { endCursor } } }`;
  const firstPage = await ok(list);
  const trap = await trapAt(backend, 'compared', 'fail');
  await expect(reshard(backend.settings, 3, quiet)).rejects.toThrow('Trapped at compared');
  await trap.remove();

  expect((await clusterStatus(backend.settings)).reshard).toMatchObject({
    from: 2,
    to: 3,
    phase: 'comparing',
  });
  await expect(migrate(backend.settings, () => {})).rejects.toThrow('is being resharded to 3 shards');
  await expect(addTenant(backend.settings, 'late')).rejects.toThrow('is being resharded to 3 shards');
  await expect(reshard(backend.settings, 1, quiet)).rejects.toThrow('is being resharded from 2 to 3');

  let running = true;
  const names = new Map<number, string>();
  const writers = [1, 2, 3, 4, 5, 6].map(async (id) => {
    for (let n = 0; running; n++) {
      const name = `Name ${n}`;
      const { headers, errors } = await backend.graphql(
        `mutation { updateUser(id: "${id}", input: { name: "${name}" }) { id } }`,
        {
          token: backend.admin,
        },
      );
      expect(errors).toBeUndefined();
      names.set(id, name);
      const own = { headers: { 'x-consistency-token': headers.get('x-consistency-token')! } };
      expect(await ok(`{ user(id: "${id}") { name } }`, own)).toEqual({ name });
      expect((await ok(list, own)).totalCount).toBe(USERS);
    }
  });
  const [result] = await Promise.all([
    reshard(backend.settings, 3, quiet).finally(() => (running = false)),
    ...writers,
  ]);

  expect(result).toMatchObject({ from: 2, to: 3, rowsMoved: 40 * ROWS_PER_USER });
  for (const [id, name] of names)
    expect(
      await backend.sql(`shard${id % 3}a`, 'select name from users.users where user_id = $1', [id]),
    ).toEqual([{ name }]);
  const rest = await ok(list, { variables: { after: firstPage.pageInfo.endCursor } });
  expect(new Set([...firstPage.nodes, ...rest.nodes].map(({ id }) => id)).size).toBe(USERS);
  expect(await leftovers(backend, 3)).toEqual([]);
  expect(await verifyShop(backend.settings, quiet)).toEqual({ faults: [], repaired: [] });
  expect(await abortReshard(backend.settings, quiet)).toMatchObject({ aborted: false, shards: 3 });
});

test('the old epoch can neither read nor write, and psql cannot write to the wrong shard', async () => {
  await expect(backend.sql('shard1a', 'select shardweave.enter_read(1, 1, 0)')).rejects.toMatchObject({
    code: 'SW001',
  });
  await expect(backend.sql('shard1a', `select shardweave.enter_write(1, 1, '{3}')`)).rejects.toMatchObject({
    code: 'SW001',
  });
  await expect(
    backend.sql('shard1a', `insert into users.users (user_id, email, name) values (3, 'a', 'b')`),
  ).rejects.toThrow('User 3 does not belong on this shard');
});
