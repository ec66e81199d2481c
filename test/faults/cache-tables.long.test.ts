import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { eventually, eventuallyPasses, shop, startBackend, type TestBackend } from '../kit/index.ts';
import { verifyShop } from '../kit/verify-shop.ts';
import { cachedAs } from './cached.ts';

let backend: TestBackend;

beforeAll(async () => {
  backend = await startBackend({
    settings: {
      subgraphs: { ledger: { module: join(import.meta.dirname, 'ledger.ts') } },
      cache: { missTtlSeconds: 300 },
    },
  });
});
afterAll(() => backend.stop());

const sql = (text, values?) => backend.sql('shard0a', text, values);
const shard = async () =>
  (await (await fetch(`${backend.servers[0].url}/health`)).json()).dependencies.shard0;
const verify = (repair = false) => verifyShop(backend.settings, { repair, report: () => {} });

function entryIs(userId: number, entry: string | null, entries: number) {
  const read = async () => (await backend.graphql(`{ entry(userId: ${userId}) entries cachedEntries }`)).data;
  return cachedAs('ledger', read, { entry, entries, cachedEntries: entries });
}
const memo = (userId: number) => () => shop(backend).ok(`{ memo(userId: ${userId}) }`);

test('a statement on one partition is seen, and leaves other rows cached', async () => {
  await sql(`insert into ledger.entries values (2, 'other')`);
  await entryIs(2, 'other', 1);
  await entryIs(1, null, 1);
  await sql(`set session_replication_role = replica; update ledger.first set text = 'unlogged'`);
  await sql(`insert into ledger.first values (1, 'a')`);
  await entryIs(1, 'a', 2);
  await sql(`update ledger.first set text = 'b' where user_id = 1`);
  await entryIs(1, 'b', 2);
  await sql('delete from ledger.first where user_id = 1');
  await entryIs(1, null, 1);
  await entryIs(2, 'other', 1);
});

test('a bulk load into a partition is seen whole, and logs few rows', async () => {
  await entryIs(99, null, 1);
  const logged = async () => Number((await sql('select count(*) from shardweave.changes'))[0].count);
  const before = await logged();
  await sql(`insert into ledger.first select generate_series(3, 99), 'bulk'`);
  expect((await logged()) - before).toBeLessThanOrEqual(51);
  await entryIs(99, 'bulk', 98);
  await sql('truncate ledger.first');
  await entryIs(99, null, 0);
});

test('partitions that are made, attached, detached and dropped later need no command', async () => {
  await entryIs(100, null, 0);
  await sql('create table ledger.second partition of ledger.entries for values from (100) to (200)');
  await entryIs(100, null, 0);
  await sql(`insert into ledger.second values (100, 'made')`);
  await entryIs(100, 'made', 1);

  await entryIs(200, null, 1);
  await sql(`create table public.third (text text not null, user_id bigint not null);
    insert into public.third values ('attached', 200);
    alter table ledger.entries attach partition public.third for values from (200) to (300)`);
  await entryIs(200, 'attached', 2);
  await sql(`update public.third set text = 'changed'`);
  await entryIs(200, 'changed', 2);
  await sql('alter table ledger.entries detach partition public.third');
  await entryIs(200, null, 1);
  await entryIs(100, 'made', 1);
  await sql('drop table ledger.second');
  await entryIs(100, null, 0);
  expect((await verify()).faults).toEqual([]);
});

test('a change made with the triggers disabled for a moment, or by a rewrite, is seen', async () => {
  await sql(`insert into ledger.memos values (1, 'a')`);
  await cachedAs('ledger', memo(1), 'a');
  await sql(`alter table ledger.memos disable trigger user; update ledger.memos set text = 'b';
    alter table ledger.memos enable trigger user`);
  await cachedAs('ledger', memo(1), 'b');
  await sql('alter table ledger.memos alter text type text using upper(text)');
  await cachedAs('ledger', memo(1), 'B');
});

test('a statement on an inheritance child is seen', async () => {
  await cachedAs('ledger', memo(2), null);
  await sql(`insert into ledger."Old memos" values (2, 'a')`);
  await cachedAs('ledger', memo(2), 'a');
});

test('a table that lacks a trigger is read from the database, as /health and verify say, until it is mended', async () => {
  await cachedAs('ledger', memo(3), null);
  expect(await shard()).toMatchObject({ status: 'healthy', cache: 'on' });
  await sql(`create table ledger.later () inherits (ledger.memos); insert into ledger.later values (3, 'a')`);
  await eventually(async () => (await memo(3)()) === 'a');
  await sql(`update ledger.later set text = 'b'`);
  expect(await memo(3)()).toBe('b');
  await entryIs(1, null, 0);
  await eventuallyPasses(async () => {
    await memo(3)();
    expect(await shard()).toMatchObject({ status: 'degraded', cache: 'triggers missing' });
  });

  await sql('alter table ledger.first disable trigger shardweave_row');
  const { faults, repaired } = await verify(true);
  expect([faults, repaired.map(({ message }) => message.split('disabled: ')[1])]).toEqual([
    [],
    ['shardweave_row on ledger.first.', 'shardweave_owner on ledger.later, shardweave_row on ledger.later.'],
  ]);
  await cachedAs('ledger', memo(3), 'b');
  await entryIs(1, null, 0);
  expect(await shard()).toMatchObject({ status: 'healthy', cache: 'on' });
});

test.for(['r', 't', 'most', 'before', 'after', 'changed', 'key', 'old_rows', 'tg_op', 'select', 'A "b".c'])(
  'a schema, table and column called %s are logged',
  async (name) => {
    const [quoted, tag] = [`"${name.replaceAll('"', '""')}"`, `${name}.${name}`];
    const table = `${quoted}.${quoted}`;
    const log = `for each statement execute function shardweave.log_changes('id')`;
    await sql(`create schema ${quoted};
      create table ${table} (id int, ${quoted} int) partition by range (id);
      create table ${quoted}.part partition of ${table} default;
      create trigger shardweave_insert after insert on ${table} referencing new table as new_rows ${log};
      create trigger shardweave_update after update on ${table} referencing old table as old_rows new table as new_rows ${log};
      insert into ${table} values (7, 1);
      update ${table} set ${quoted} = 2;
      create trigger shardweave_row after update on ${table} for each row execute function shardweave.log_row();
      update ${quoted}.part set ${quoted} = 3`);
    const rows = await sql(
      `select array(select tag from unnest(tags) tag where tag is not null order by 1) as tags
       from shardweave.changes where xid = (select max(xid) from shardweave.changes) order by 1`,
    );
    const updated = [`${tag}#7`, `${tag}.${name}`];
    expect(rows.map(({ tags }) => tags)).toEqual([[`${tag}#7`, `${tag}+`], updated, updated]);
  },
);
