import { afterAll, beforeAll, expect, test } from 'vitest';
import { withConnection } from '../../infra/ops/cluster/nodes.ts';
import { issueToken } from '../../infra/ops/operator/operator-session.ts';
import { abortReshard, reshard } from '../../infra/ops/reshard/reshard.ts';
import { addTenant } from '../../infra/ops/tenants/add-and-remove.ts';
import { serve } from '../../infra/serve/serve.ts';
import { eventually } from '../kit/eventually.ts';
import { shop } from '../kit/shop.ts';
import { verifyShop } from '../kit/verify-shop.ts';
import { fillShards } from './fill-shards.ts';
import { leftovers } from './leftovers.ts';
import { startWithSpares, type SparedBackend } from './start-with-spares.ts';
import { trapAt, type Step } from './steps.ts';

// The tests follow one cluster from 1 shard to 2 and back. Odd users move, and even ones stay.
const USERS = 20;
let backend: SparedBackend;
const reports: string[] = [];
const options = { report: (line: string) => void reports.push(line) };
const ok = (query: string) => shop(backend, { token: backend.admin }).ok(query);
const rename = (id: number, name: string) =>
  ok(`mutation { updateUser(id: "${id}", input: { name: "${name}" }) { name } }`);
const nameOf = async (id: number) => (await ok(`{ user(id: "${id}") { name } }`)).name;
const on = async (shard: string, text: string) => backend.sql(await backend.primaryOf(shard), text);

async function stopAt(step: Step, count: number) {
  const trap = await trapAt(backend, step, 'fail');
  await expect(reshard(backend.settings, count, options)).rejects.toThrow(`Trapped at ${step}`);
  await trap.remove();
}

beforeAll(async () => {
  backend = await startWithSpares({ shards: 1, spares: 1, replicas: 1 });
  await fillShards(backend, USERS);
});
afterAll(() => backend?.stop());

test('a copy that differs from its source is found, and no user moves', async () => {
  await stopAt('copied', 2);
  await on(
    'shard1',
    `set session_replication_role = replica; update products.products set stock = 11 where user_id = 3`,
  );
  await expect(reshard(backend.settings, 2, options)).rejects.toThrow(
    'products.products of tenant default differs between shard0 and shard1: their 30 rows have different checksums',
  );
  expect(await on('directory', 'select shards from directory.topologies')).toEqual([{ shards: ['shard0'] }]);
});

test('a seal holds up only those who move, and serving processes lift it when its coordinator is gone', async () => {
  await backend.sql(
    'directory',
    `create function extend() returns trigger language plpgsql as $$ begin new.sealed_until := new.sealed_until + '1 h'; return new; end $$;
     create trigger extend before update of sealed_until on directory.reshards for each row execute function extend()`,
  );
  await stopAt('sealed', 2);
  await backend.sql('directory', 'drop function extend cascade');
  await rename(2, 'Stays');
  expect(await nameOf(2)).toBe('Stays');
  await expect(
    on('shard0', `update users.users set name = 'By hand' where user_id = 1`),
  ).rejects.toMatchObject({ code: 'SW001' });
  await expect(
    on('shard0', `select shardweave.enter_read(epoch, 0, 0, '{1}') from shardweave.ownership`),
  ).rejects.toMatchObject({ code: 'SW001' });

  const waiting = rename(1, 'Waited');
  await backend.sql('directory', 'update directory.reshards set sealed_until = now()');
  expect(await waiting).toEqual({ name: 'Waited' });
  expect(await on('shard0', 'select modulus, sealed from shardweave.ownership')).toEqual([
    { modulus: 1, sealed: false },
  ]);
});

test('an abort leaves nothing, and the spare can be used again', async () => {
  expect(await abortReshard(backend.settings, options)).toMatchObject({ aborted: true, shards: 1 });
  expect(await leftovers(backend, 2, 1)).toEqual([]);
  expect(await verifyShop(backend.settings, options)).toEqual({ faults: [], repaired: [] });
  expect(await nameOf(1)).toBe('Waited');
  await stopAt('copied', 2);
});

test('a target that stays away costs its slot, not the disk of the source', async () => {
  await backend.shutDown('shard1a');
  await on('shard0', 'alter system set max_slot_wal_keep_size = 0');
  await on('shard0', 'select pg_reload_conf()');
  // The replica's share of the WAL would keep the slot's too.
  await on('shard0', 'alter system set wal_keep_size = 0');
  await eventually(async () => {
    for (const text of ['select pg_reload_conf(), pg_switch_wal()', 'checkpoint']) await on('shard0', text);
    return (await on('shard0', `select from pg_replication_slots where wal_status = 'lost'`)).length > 0;
  });
  await on('shard0', 'alter system reset all');
  await on('shard0', 'select pg_reload_conf()');
  await backend.start('shard1a');
  await backend.start('shard0b');
  await stopAt('copied', 2);
  expect(reports).toContain(
    'shard1 fell behind shard0 by more than max_slot_wal_keep_size. The copy begins again.',
  );
});

test('after a failover of a source the copy begins again, with the writes made since', async () => {
  await backend.promote('shard0b');
  await eventually(() => rename(5, 'After the failover'));
  await stopAt('copied', 2);
  expect(reports).toContain('Shard shard0 has had a failover. The copy begins again.');
  expect(await on('shard1', 'select name from users.users where user_id = 5')).toEqual([
    { name: 'After the failover' },
  ]);
});

test('the cutover waits for a process that lacks the shard, and gives way to a transaction in flight', async () => {
  const unready = await serve(
    backend.withShards((all) => all.slice(0, 1)),
    'all',
  );
  await eventually(
    async () =>
      (await on('directory', 'select from directory.reshards where objection is not null')).length > 0,
  );
  await backend.detach('shard1b');
  reports.length = 0;
  const trap = await trapAt(backend, 'unlinking', 'fail');
  const running = reshard(backend.settings, 2, options).catch((error: Error) => error);
  await eventually(() =>
    reports.some((line) => /The settings of process \d+ .* lack shard shard1/.test(line)),
  );

  await withConnection(backend.settings.clusters.main!.shards[0]!.nodes[1]!.url, {}, async (session) => {
    await session.script(['begin', `update users.users set name = 'In flight' where user_id = 7`]);
    reports.length = 0;
    await unready.close();
    await eventually(() => reports.some((line) => line.startsWith('Gave way to requests')));
    await session.rows('commit');
  });
  expect(await running).toMatchObject({ message: expect.stringContaining('Trapped at unlinking') });
  await trap.remove();
  expect(await nameOf(7)).toBe('In flight');
  await expect(abortReshard(backend.settings, options)).rejects.toThrow('It is too late to abort');
});

test('a target that loses the cutover in a failover serves nothing stale, and is filled again', async () => {
  await backend.kill('shard1a');
  await backend.promote('shard1b');
  expect(await on('shard1', 'select name from users.users where user_id = 7')).not.toEqual([
    { name: 'In flight' },
  ]);
  expect(await shop(backend, { token: backend.admin }).refusal('{ user(id: "7") { name } }')).toMatchObject({
    code: 'UNAVAILABLE',
  });

  await reshard(backend.settings, 2, options);
  await backend.start('shard1a');
  expect(await nameOf(7)).toBe('In flight');
  expect(await leftovers(backend, 2)).toEqual([]);
  expect(await backend.sql('shard0a', 'select from pg_replication_slots')).toEqual([]);
});

test('shrinking takes every tenant and the waiting jobs along, past replicas that stand still', async () => {
  await addTenant(backend.settings, 'acme');
  const headers = { 'x-tenant': 'acme' };
  const acme = shop(backend, { headers });
  const seller = await eventually(() => acme.registerOn(1, 2));
  const product = await acme.sell(seller);
  await on(
    'shard1',
    `select graphile_worker.add_job('users.releaseEmail', '{"payload":{"email":"a@b.example"}}', run_at => '2999-01-01Z')`,
  );
  await backend.pauseReplay('shard0a');
  await backend.pauseReplay('shard1a');
  await rename(9, 'Before');

  await reshard(backend.settings, 1, options);
  expect(await nameOf(9)).toBe('Before');
  expect(await acme.stock(product)).toBe(10);
  const { token } = await issueToken(backend.settings, 'acme');
  expect(await acme.ok('{ users { totalCount } }', { token })).toEqual({ totalCount: 1 });
  expect(await ok('{ users { totalCount } }')).toEqual({ totalCount: USERS });
  expect(
    await on('shard0', `select payload from graphile_worker._private_jobs where run_at = '2999-01-01Z'`),
  ).toEqual([{ payload: { payload: { email: 'a@b.example' } } }]);
  expect(await leftovers(backend, 2, 1)).toEqual([]);
  expect(await verifyShop(backend.settings, options)).toEqual({ faults: [], repaired: [] });
});
