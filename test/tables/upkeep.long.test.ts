import { afterAll, beforeAll, beforeEach, expect, test } from 'vitest';
import { migrate } from '../../infra/ops/migrate/migrate.ts';
import { reshard } from '../../infra/ops/reshard/reshard.ts';
import { addTenant, removeTenant } from '../../infra/ops/tenants/add-and-remove.ts';
import { EntityCatalog } from '../../shared/data/routing/entity-catalog.ts';
import { missingNoteTriggers } from '../../shared/data/store/notes.ts';
import { newOwnedId } from '../../shared/index.ts';
import { eventually, eventuallyPasses } from '../kit/index.ts';
import { conflict, startWiki, type Wiki } from './start-wiki.ts';
import { Page, Remark, Star, Topic, wiki as definition } from './wiki.ts';

let wiki: Wiki;

beforeAll(async () => void (wiki = await startWiki({ spares: 1 })));
afterAll(() => wiki.stop());
beforeEach(() => wiki.empty());

const removePage = (userId: string, id: number) =>
  wiki.db.write(userId, ({ em }) => em.nativeDelete(Page, { userId, id }));
const lines = (faults) => faults.map(({ message }) => message.replace('Tenant default, wiki: ', '')).sort();

test('migrate claims the values of rows that are older than the declaration, and writes wait for it', async () => {
  await wiki.onAll('drop trigger shardweave_note on wiki.page');
  await wiki.sql('directory', `delete from directory.filled_claims where kind like '%page.slug'`);
  await wiki.onShard(
    1,
    `insert into wiki.page (user_id, id, slug) select 1, n, 'old' || n from generate_series(1, 4500) n`,
  );
  await expect(wiki.page('2', 9000, 'old7')).rejects.toThrow(
    /lacks the triggers .* wiki.page. Run "shardweave migrate"/,
  );
  await expect(wiki.another()).rejects.toThrow(/lacks the triggers/);
  const said: string[] = [];
  for (let run = 0; run < 2; run++) await migrate(wiki.settings, (line) => said.push(line));
  expect(said.filter((line) => line.startsWith('Claimed'))).toEqual([
    expect.stringContaining('4500 of Page.slug'),
  ]);
  await expect(wiki.page('2', 9000, 'old7')).rejects.toMatchObject(conflict('slug'));
});

test('releases that declare different things can each use the triggers of the other', async () => {
  const notedBy = (Page) =>
    new EntityCatalog({ ...definition, placement: { Page, Topic: { unsharded: true } } }, wiki.settings)
      .declared.noted[0];
  const [earlier, later] = [notedBy({ unique: ['slug'] }), notedBy({ unique: ['topicId'] })];
  const shard = { rows: (text, values) => wiki.onShard(0, text, values) };
  expect(await missingNoteTriggers(shard, earlier)).toEqual([]);
  const [statement] = await missingNoteTriggers(shard, later);
  await wiki.onShard(0, statement);
  for (const noted of [earlier, later]) expect(await missingNoteTriggers(shard, noted)).toEqual([]);
});

test('verify finds what was written past the toolkit, and repairs what it can', async () => {
  await wiki.db.nextId(Page);
  await wiki.page('1', 1, 'twice');
  const token = `'00000000-0000-4000-8000-000000000000'`;
  await wiki.onShard(
    0,
    `insert into wiki.page (user_id, id, slug) select 2, n, 'bulk' || n from generate_series(1001, 3500) n;
     insert into wiki.page (user_id, id, slug, topic_id) values (2, 1, 'twice', 9), (2, 2, 'stale', null);
     insert into wiki.star values (2, 1), (4, 1), (2, 404);
     insert into wiki.remark values (2, 10, 404, null);
     insert into wiki.author values (2, 'Ada');
     insert into wiki.mention values (2, 'm', 'ADA', 'gone');
     insert into wiki.draft values (2, 'theirs'), (2, '${newOwnedId('2')}');
     insert into wiki.token (user_id, id) values (2, ${token}), (4, ${token});
     insert into wiki.topic values (1, 'same'), (2, 'same')`,
  );
  await wiki.onShard(
    1,
    `insert into wiki.page (user_id, id, slug) select 1, n, 'more' || n from generate_series(3500, 6000) n;
     insert into wiki.remark values (1, 11, null, 10);
     insert into wiki.author values (1, 'ada');
     insert into wiki.mention values (1, 'm');
     insert into wiki.star values (1, 1)`,
  );
  await wiki.sql(
    'directory',
    `insert into directory.claims select id, 'main:wiki.page.slug', 'stale', 3 from directory.tenants`,
  );

  const { faults, repaired } = await wiki.verify(true);
  const advice = 'Change or delete all but one.';
  expect(lines(faults)).toEqual([
    `2 rows have the Author.handle 'Ada' (user_id 2, 1). ${advice}`,
    `2 rows have the Mention.code 'm' (user_id 2, 1). ${advice}`,
    `2 rows have the Page.id '1' (user_id 2, 1). ${advice}`,
    `2 rows have the Page.id '3500' (user_id 2, 1). ${advice}`,
    `2 rows have the Page.slug 'twice' (user_id 2, 1). ${advice}`,
    `2 rows have the Token.id ${token} (user_id 2, 4). ${advice}`,
    `2 rows have the Topic.name 'same'. ${advice}`,
    expect.stringMatching(/^Draft.id 'theirs' does not name its owner, user 2, .* globalId/),
    "Mention.slug refers to the Page.slug 'gone', which no row has.",
  ]);
  expect(lines(repaired)).toEqual(
    expect.arrayContaining([
      'the counter of Page.id is below the stored ids.',
      "user 2 has the Page.slug 'bulk1001' with no claim, so another could take it.",
      'more values of Page.slug have no claim than are listed.',
      "Star.pageId refers to the Page.id '404', which no row has.",
    ]),
  );
  expect(repaired.length).toBeLessThan(40);
  expect(await wiki.claims('page.slug')).toHaveLength(5003);
  await expect(wiki.page('3', 9000, 'stale')).rejects.toMatchObject(conflict('slug'));
  expect([await wiki.column('remark'), await wiki.column('star', 'page_id')]).toEqual([[], ['1', '1', '1']]);
  expect(await wiki.onAll('select from wiki.page where topic_id is not null')).toEqual([]);
});

test('workers finish a bulk delete in batches', async () => {
  await wiki.onShard(1, 'insert into wiki.page (user_id, id) select 1, generate_series(1, 2101)');
  await wiki.onShard(
    0,
    'insert into wiki.star select 2 * u, n from generate_series(1, 2101) n, generate_series(1, 2) u',
  );
  await using other = await wiki.another();
  other.host.startWorkers();
  await wiki.db.write('1', ({ em }) => em.nativeDelete(Page, { id: { $gt: 1 } }));
  await eventuallyPasses(async () => expect(await wiki.column('star', 'page_id')).toEqual(['1', '1']));
});

test('the next block passes ids that were stored above the counter', async () => {
  await wiki.db.nextId(Page);
  await wiki.page('2', 70_000);
  await using other = await wiki.another();
  expect(Number(await other.db.nextId(Page))).toBeGreaterThan(70_000);
});

test('no id is repeated when the directory is restored while a process holds a block', async () => {
  await using first = await wiki.another();
  await first.db.nextId(Remark);
  await wiki.shutDown('directory');
  const backup = await wiki.copyData('directory');
  expect(await first.db.nextId(Remark)).toBe('2');
  await wiki.start('directory');
  await using holder = await wiki.another();
  const ids = [await holder.db.nextId(Remark)];
  await wiki.create(Remark, { userId: '1', id: ids[0] });
  await wiki.kill('directory');
  await wiki.replaceData('directory', backup);
  await wiki.start('directory');
  await using later = await wiki.another();
  for (let i = 0; i < 300; i++)
    for (const { db } of [later, holder, first]) ids.push(await eventually(() => db.nextId(Remark)));
  expect(new Set(ids).size).toBe(ids.length);
});

test('with a shard down, ids and free values are given, and a cascade waits and spares a row that is back', async () => {
  await using session = await wiki.another();
  await eventuallyPasses(() => wiki.page('2', 1));
  await Promise.all([wiki.page('2', 2), wiki.page('1', 3, 'theirs'), wiki.db.nextId(Page)]);
  await wiki.onShard(0, 'insert into wiki.star values (2, 1), (2, 2)');
  await wiki.onShard(1, 'insert into wiki.star values (1, 1), (1, 2)');
  await using fresh = await wiki.another();
  await fresh.db.nextId(Page);
  const node = await wiki.primaryOf('shard1');
  await wiki.shutDown(node);

  await wiki.page('2', Number(await session.db.nextId(Page)), 'free');
  await expect(session.db.nextId(Star)).rejects.toMatchObject({ code: 'UNAVAILABLE' });
  await expect(wiki.page('2', 4, 'theirs')).rejects.toMatchObject({ code: 'UNAVAILABLE' });
  await Promise.all([removePage('2', 1), removePage('2', 2)]);
  await wiki.page('4', 2);
  await wiki.start(node);
  session.host.startWorkers();
  await eventuallyPasses(async () =>
    expect(await wiki.onAll('select from graphile_worker.jobs')).toEqual([]),
  );
  expect(await wiki.column('star', 'page_id')).toEqual(['2', '2']);
});

test('values stay unique and cascades end through a reshard', async () => {
  await using session = await wiki.another();
  session.host.startWorkers();
  const { db } = wiki;
  let isOver = false;
  const kept = new Map<number, string>();
  const churn = async (worker: number) => {
    for (let round = 0; !isOver; round++) {
      const [userId, slug] = [String(1 + ((worker + round) % 6)), `s${round % 40}`];
      const id = Number(await db.nextId(Page));
      const error = await wiki.page(userId, id, slug).catch((it) => it);
      if (error) {
        expect(error).toMatchObject(conflict('slug'));
        continue;
      }
      for (const fan of ['1', '2', '3']) await wiki.create(Star, { userId: fan, pageId: id });
      if (round % 4 === 0) kept.set(id, slug);
      else await removePage(userId, id);
    }
  };
  const churning = Promise.all([0, 1, 2].map(churn));
  await Promise.all([
    churning,
    reshard(wiki.settings, 3, { report: () => {} }).finally(() => (isOver = true)),
  ]);
  await eventuallyPasses(async () =>
    expect(await wiki.onAll('select from graphile_worker.jobs', 3)).toEqual([]),
  );
  expect(await wiki.column('page', 'slug', 3)).toEqual([...new Set(kept.values())].sort());
  expect(await wiki.column('star', 'page_id', 3)).toEqual(
    [...kept.keys()].flatMap((id) => [id, id, id].map(String)).sort(),
  );
  expect((await wiki.verify()).faults).toEqual([]);
});

test('each tenant counts for itself, also one that is added again', async () => {
  const { tenant } = await addTenant(wiki.settings, 'acme');
  await using session = await wiki.another();
  const nextIn = async ({ id }) => {
    const scope = { ...session.scope, tenant: await session.storage.tenants.withId(id) };
    return session.subgraph('wiki').contextOf(scope).db.nextId(Topic);
  };
  await session.db.nextId(Topic);
  expect([await nextIn(tenant), await nextIn(tenant)]).toEqual(['1', '2']);
  await removeTenant(wiki.settings, tenant);
  const { tenant: again } = await addTenant(wiki.settings, 'acme');
  expect(await nextIn(again)).toBe('1');
});
