import { afterAll, beforeAll, expect, test } from 'vitest';
import { migrate } from '../../infra/ops/migrate/migrate.ts';
import { planReshard } from '../../infra/ops/reshard/plan-reshard.ts';
import { abortReshard, reshard } from '../../infra/ops/reshard/reshard.ts';
import { clusterStatus } from '../../infra/ops/status/cluster-status.ts';
import { verifyShop } from '../kit/verify-shop.ts';
import { fillShards, ROWS_PER_USER } from './fill-shards.ts';
import { leftovers } from './leftovers.ts';
import { startWithSpares, type SparedBackend } from './start-with-spares.ts';
import { trapAt } from './steps.ts';

const quiet = { report: () => {} };
let backend: SparedBackend;

beforeAll(async () => {
  backend = await startWithSpares({ shards: 2, spares: 1, redis: false });
  await fillShards(backend, 12);
});
afterAll(() => backend?.stop());

async function onShards(count: number, text: string) {
  for (let residue = 0; residue < count; residue++) await backend.sql(`shard${residue}a`, text);
}

async function interruptAt(step: Parameters<typeof trapAt>[1], to: number) {
  const trap = await trapAt(backend, step, 'fail');
  await expect(reshard(backend.settings, to, quiet)).rejects.toThrow(`Trapped at ${step}`);
  await trap.remove();
}

const PARTITIONED = `create table users.a (user_id bigint primary key) partition by range (user_id);
  create table users.part partition of users.a default`;

test.for([
  [
    'from a table without a user_id',
    'create table users.a (owner bigint references users.users on delete cascade)',
    'the foreign key a_owner_fkey of users.a refers to users.users, whose rows move',
  ],
  [
    'from another schema',
    'create table public.a (user_id bigint constraint "Its key" references users.users)',
    'run "alter table public.a drop constraint "Its key""',
  ],
  [
    'between two users',
    'create table users.a (user_id bigint primary key, friend bigint references users.users)',
    'a_friend_fkey of users.a refers to users.users, without matching user_id to user_id',
  ],
  [
    'to one partition',
    `${PARTITIONED}; create table public.a (owner bigint references users.part)`,
    'of public.a refers to users.part, whose rows move',
  ],
  [
    'of one partition',
    `${PARTITIONED}; alter table users.a add friend bigint; alter table users.part add foreign key (friend) references users.users`,
    'of users.part refers to users.users, without matching',
  ],
  [
    'to rows that only one shard has',
    `create table public.a (id integer primary key); insert into public.a select residue from shardweave.ownership;
     create table users.a (user_id bigint primary key, kind integer references public.a)`,
    'of users.a refers to public.a, which does not move',
  ],
])('a foreign key %s is refused beforehand, with true counts', async ([, tables, problem]) => {
  await onShards(2, tables);
  try {
    const plan = await planReshard(backend.settings, 1, quiet);
    expect(plan.problems[0]).toContain(problem);
    expect(plan.rowsMoving).toBe(6 * ROWS_PER_USER);
    await expect(reshard(backend.settings, 1, quiet)).rejects.toThrow(problem);
    expect((await clusterStatus(backend.settings)).reshard).toBeNull();
  } finally {
    await onShards(2, 'drop table if exists users.a, public.a cascade');
  }
});

test.for([
  [`${PARTITIONED}; alter table users.part replica identity nothing`, 'users.part has a replica identity'],
  [
    'create table users.a (user_id bigint primary key); create table public.a () inherits (users.a)',
    'users.a has children by inheritance',
  ],
])('a plan that cannot count gives no counts: %s', async ([tables, problem]) => {
  await onShards(2, tables);
  const plan = await planReshard(backend.settings, 1, quiet);
  await onShards(2, 'drop table users.a cascade');
  expect(plan).toMatchObject({ rowsMoving: null, rowsStaying: null, moves: [] });
  expect(plan.problems[0]).toContain(problem);
});

test('rows that a new shard lacks, or a key that came meanwhile, stop it before the cutover', async () => {
  const kinds = 'create table users.kinds (name text primary key)';
  const key = 'alter table users.users add kind text references users.kinds';
  await onShards(
    2,
    `${kinds}; insert into users.kinds values ('a'); ${key}; update users.users set kind = 'a'`,
  );
  await interruptAt('preparing', 3);
  await backend.sql('shard2a', `${kinds}; ${key}`);
  await onShards(3, 'create table public.a (owner bigint references users.users)');
  await expect(reshard(backend.settings, 3, quiet)).rejects.toThrow(
    /shard0.*a_owner_fkey[^]*shard2.*refers to users.kinds, which lacks rows there.*\nNo user has moved/,
  );
  expect(await abortReshard(backend.settings, quiet)).toMatchObject({ aborted: true, shards: 2 });
  expect(await leftovers(backend, 3, 2)).toEqual([]);

  await onShards(3, 'drop table public.a');
  await backend.sql('shard2a', `insert into users.kinds values ('a')`);
  expect(await reshard(backend.settings, 3, quiet)).toMatchObject({ to: 3 });
});

test('one that is stuck after its commit point says what to do, and ends before the pending migrations', async () => {
  await interruptAt('unlinking', 2);
  await onShards(
    3,
    `create table public.a (owner bigint references users.users);
     insert into public.a select user_id from users.users, shardweave.ownership where user_id = 2 and residue = 2`,
  );
  // As if the release before had begun it.
  await backend.sql('directory', `delete from directory.migrations where name ~ 'identify-revision'`);
  await expect(reshard(backend.settings, 2, quiet)).rejects.toThrow(
    /shard2.*a_owner_fkey of public.a .* in 1 of its rows .* delete them there or run "alter table public.a drop constraint a_owner_fkey"/,
  );
  await backend.sql('shard2a', 'delete from public.a');
  expect(await reshard(backend.settings, 2, quiet)).toMatchObject({ to: 2 });
  await migrate(backend.settings, () => {});
  expect(await leftovers(backend, 3, 2)).toEqual([]);
  expect((await verifyShop(backend.settings, quiet)).faults).toEqual([]);
});
