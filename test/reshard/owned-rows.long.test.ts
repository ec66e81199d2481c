import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { reshard } from '../../infra/ops/reshard/reshard.ts';
import { cached } from '../../shared/index.ts';
import { eventuallyPasses } from '../kit/index.ts';
import { Measure } from '../routing/laboratory.ts';
import { startSubgraph, type StartedSubgraph } from '../routing/start-subgraph.ts';
import { trapAt } from './steps.ts';

const USERS = 60;
let lab: StartedSubgraph;

const usersWhere = (condition: string) =>
  `insert into lab.measure (user_id, id) select i, 'm' from generate_series(1, ${USERS}) i where ${condition}`;

beforeAll(async () => {
  lab = await startSubgraph(join(import.meta.dirname, '../routing/laboratory.ts'), { shards: 2, spares: 1 });
  for (const residue of [0, 1]) await lab.onShard(residue, usersWhere(`i % 2 = ${residue}`));
});
afterAll(() => lab.stop());

describe("on a shard that also holds another's rows", () => {
  const untriggered = (sql: string) => lab.onShard(0, `set session_replication_role = replica; ${sql}`);
  beforeAll(() => untriggered(usersWhere('i % 2 = 1')));
  afterAll(() => untriggered('delete from lab.measure where user_id % 2 = 1'));

  /** Rolled back, so that each statement finds the same rows. */
  async function rowsOf(sql: string) {
    const undo = lab.db.write('2', async ({ em }) => {
      throw Object.assign(new Error('Undo'), { result: await em.execute(sql, [], 'run') });
    });
    return undo.catch((error) => error.result?.affectedRows ?? Promise.reject(error));
  }

  test.each([
    'select * from lab.measure',
    'SELECT * FROM LAB . "measure" M WHERE M.id = \'m\' OR true;',
    'select lab.measure.id, ctid, xmin from only lab.measure for update',
    'select m.* from lab.measure * as m group by m.user_id, m.id',
    'select 1 from (select) x, lab.measure "a ""b"" (" for update of "a ""b"" ("',
    'select 1 from lab.measure a join lab.measure b using (user_id, id)',
    'select 1 from (lab.measure a full join lab.measure b on a.user_id = b.user_id)',
    'select 1 from generate_series(1, 60) i left join lab.measure m on m.user_id = i where m.id is null',
    'select 1 from (select) a join (select) b on case when array[1, 2] is not null then true end, lab.measure',
    'select 1 from generate_series(1, 60) i where i in (select user_id from lab.measure)',
    'select 1 from lab.measure m (a, b) where a > 0',
    'select 1 from lab.measure m tablesample bernoulli (100) repeatable (1)',
    'with m as (table lab.measure) select user_id from m union select user_id from lab.measure',
    "select 1 from /* a /* nested ' */ \" */ -- comment'\n lab.measure -- end",
    String.raw`select E'\'', $a$ ' $$ $a$, '\' as from from lab.measure where ' from lab.measure' = ' from lab.' || 'measure'`,
    'select 1, lab.measure, extract(year from lab.measure), null is distinct from lab.measure from (select day as measure from lab.measure) lab order by 1, lab.measure',
    'update lab.measure set ratio = 1',
    "update only lab.measure m set ratio = case when true then 1 end where id = 'm' or true returning id -- end",
    'update lab.measure as m set ratio = (select 1 where true) from lab.measure o where o.user_id = m.user_id;',
    'delete from lab.measure',
    'delete from lab.measure m using lab.measure o where o.user_id = m.user_id',
    'with gone as (delete from lab.measure where true returning id) select * from gone',
    'insert into lab.measure (user_id, id) select 2, user_id from lab.measure on conflict (user_id, id) do update set ratio = 1, count = 1',
    'merge into lab.reading using lab.measure m on false when not matched then insert values (2, to_timestamp(m.user_id))',
    'select 1 from lab.measure where ctid in (select ctid from lab.measure where true order by user_id limit 30)',
    'select count(xmin) from lab.measure a, (select) b group by a.user_id',
  ])('raw SQL finds only its own: %s', async (sql) => {
    expect(await rowsOf(sql)).toBe(USERS / 2);
  });

  test('so do finders, query builders, Kysely and bulk changes', async () => {
    const counts = await lab.db.write('2', async ({ em }) => [
      await em.count(Measure),
      (await em.findAll(Measure)).length,
      await em.createQueryBuilder(Measure).getCount(),
      (await em.getKysely().selectFrom('lab.measure').selectAll().execute()).length,
      await em.nativeUpdate(Measure, {}, { ratio: 2 }),
    ]);
    expect(counts).toEqual(Array(5).fill(USERS / 2));
  });
});

test('the shards together count each row once in every phase of a reshard, and a result ends with its epoch', async () => {
  const onEach = (db, shards: number) =>
    Promise.all(['6', '1', '2'].slice(0, shards).map((userId) => db.read(userId, (em) => em.count(Measure))));
  const onFirst = cached(({ db }) => db.read('6', (em) => em.count(Measure)), { ttl: 600 });
  const total = cached(async ({ db }, shards: number) => onEach(db, shards), { ttl: 600, tags: [Measure] });
  const expectShards = async (shards: number) => {
    const counts = Array(shards).fill(USERS / shards);
    await eventuallyPasses(async () => expect(await onFirst(lab.context)).toBe(USERS / shards));
    expect(await onEach(lab.db, shards)).toEqual(counts);
    expect(await total(lab.context, shards)).toEqual(counts);
    expect(await lab.db.readAll(Measure, (em) => em.count(Measure))).toEqual(counts);
    expect(await lab.db.list(Measure, { where: { id: 'm' } })).toHaveLength(USERS);
    expect(await lab.db.aggregate(Measure, { sum: ['userId'] })).toMatchObject([
      { count: USERS, sum: { userId: String((USERS * (USERS + 1)) / 2) } },
    ]);
  };
  await expectShards(2);
  for (const [step, shards] of [
    ['copied', 2],
    ['unlinking', 3],
  ] as const) {
    const trap = await trapAt(lab, step, 'fail');
    await expect(reshard(lab.settings, 3, { report: () => {} })).rejects.toThrow(`Trapped at ${step}`);
    await trap.remove();
    expect(await lab.onShard(0, 'select count(*)::int from lab.measure')).toEqual([{ count: 40 }]);
    await expectShards(shards);
  }
  await reshard(lab.settings, 3, { report: () => {} });
  await expectShards(3);
});
