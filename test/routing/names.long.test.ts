import { join } from 'node:path';
import pg from 'pg';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { reshard } from '../../infra/ops/reshard/reshard.ts';
import { verify } from '../../infra/ops/verify/verify.ts';
import { newOwnedId } from '../../shared/index.ts';
import { eventuallyPasses } from '../kit/index.ts';
import { columns, entities } from './odd-names.ts';
import { startSubgraph, type StartedSubgraph } from './start-subgraph.ts';

let odd: StartedSubgraph;

beforeAll(async () => {
  odd = await startSubgraph(join(import.meta.dirname, 'odd-names.ts'), { shards: 2, spares: 1 });
});
afterAll(() => odd.stop());

const valuesOf = (prefix: string) =>
  Object.fromEntries(columns.map(({ name, property }) => [property, prefix + name]));
const tableOf = ({ meta }) => `"order".${pg.escapeIdentifier(meta.tableName)}`;
const everything = () =>
  Promise.all(entities.map((it) => odd.db.page(it, { where: {}, order: { by: [] } }, {}).nodes()));

test.each(entities.map((it) => [it.meta.tableName, it]))(
  'the table %j is written, read and cached',
  async (_, entity) => {
    const { db } = odd;
    const create = (userId: string) =>
      db.write(userId, (tx) =>
        tx.row(entity, tx.em.create(entity, { userId, id: newOwnedId(userId), ...valuesOf(userId) })),
      );
    const rows = [await create('1'), await create('2'), await create('2')];
    expect(await db.load(entity, rows[0].id)).toEqual(rows[0]);
    expect(await db.read('1', (em) => em.findOne(entity, valuesOf('1')))).toMatchObject(rows[0]);

    const order = { by: columns.map(({ property }) => property) };
    const after = (await db.page(entity, { where: {}, order }, { first: 1 }).pageInfo()).endCursor();
    expect(await db.page(entity, { where: valuesOf('2'), order }, { after }).nodes()).toEqual(rows.slice(1));
    const some = entity === entities[0] ? columns : columns.slice(0, 1);
    for (const { name, property } of some)
      expect(Object.fromEntries(await db.countBy(entity, property, {}))).toEqual({
        [`1${name}`]: 1,
        [`2${name}`]: 2,
      });

    expect(await db.save(entity, rows[0], valuesOf('saved'))).toMatchObject(valuesOf('saved'));
    expect(await db.load(entity, rows[0].id)).toMatchObject(valuesOf('saved'));
    await db.write('2', async ({ em }) => {
      for (const it of await em.findAll(entity)) em.assign(it, valuesOf('batch'));
      await em.flush();
      await em.upsert(entity, { ...rows[2], ...valuesOf('upsert') });
    });
    expect(await db.load(entity, rows[1].id)).toMatchObject(valuesOf('batch'));
    expect(await db.load(entity, rows[2].id)).toMatchObject(valuesOf('upsert'));

    const { name, property } = columns.at(-1 - entities.indexOf(entity))!;
    const seen = async () => [
      (await db.load(entity, rows[0].id))[property],
      (await db.countBy(entity, property, {})).get('sql'),
    ];
    await seen();
    await odd.onShard(1, `update ${tableOf(entity)} set ${pg.escapeIdentifier(name)} = 'sql'`);
    await eventuallyPasses(async () => expect(await seen()).toEqual(['sql', 1]));
  },
);

test('verify sends a misplaced row home, and a reshard moves them all', async () => {
  const rows = await everything();
  const table = tableOf(entities[0]);
  const [{ row }] = await odd.onShard(1, `delete from ${table} t returning to_jsonb(t.*)::text as row`);
  await odd.onShard(
    0,
    `set session_replication_role = replica;
     insert into ${table} select * from jsonb_populate_record(null::${table}, ${pg.escapeLiteral(row)})`,
  );
  const quiet = { report: () => {}, checks: [] };
  expect(await verify(odd.settings, { ...quiet, repair: true })).toMatchObject({
    faults: [],
    repaired: [{ kind: 'placement' }],
  });
  expect(await reshard(odd.settings, 3, quiet)).toMatchObject({ rowsMoved: 2 * entities.length });
  expect(await verify(odd.settings, quiet)).toMatchObject({ faults: [] });
  await eventuallyPasses(async () => expect(await everything()).toEqual(rows));
});
