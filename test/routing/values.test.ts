import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { fields, newOwnedId, type Context } from '../../shared/index.ts';
import { Measure, Reading, Tick } from './laboratory.ts';
import { startSubgraph, type StartedSubgraph } from './start-subgraph.ts';

let lab: StartedSubgraph;
let db: Context['db'];

beforeAll(async () => {
  lab = await startSubgraph(join(import.meta.dirname, 'laboratory.ts'));
  ({ db } = lab);
});
afterAll(() => lab.stop());

const run = (userId: string, sql: string, values: unknown[] = []) =>
  db.write(userId, ({ em }) => em.execute(sql, values));
const list = async (entity, where, by: string[] = []) =>
  db.page(entity, { where, order: { by } }, {}).nodes();

/** One row at a time, so that every row's cursor is used. */
async function walk(entity, where, by: string, descending: boolean) {
  const values: unknown[] = [];
  for (let after; ;) {
    const [edge] = await db
      .page(entity, { where, order: { by: [by], descending } }, { first: 1, after })
      .edges();
    if (!edge) return descending ? values.reverse() : values;
    values.push(edge.node[by]);
    after = edge.cursor();
  }
}

describe('times', () => {
  const [first, second] = ['2030-01-31T09:30:00.123456Z', '2030-01-31T09:30:00.123457Z'];
  const addTwo = (userId: string) =>
    run(
      userId,
      'insert into lab.reading select ?, t::timestamptz, t::timestamp, t::timestamptz from unnest(array[?]) t',
      [userId, [first, second]],
    );

  test('a row has its microseconds, and is found by them, with and without a zone', async () => {
    await addTwo('1');
    const rows = await list(Reading, { userId: '1' });
    const coarse = '2030-01-31T09:30:00.123Z';
    expect(rows).toEqual([first, second].map((at) => ({ userId: '1', at, local: at, coarse, note: '' })));
    const entity = await db.read('1', (em) => em.findOneOrFail(Reading, { userId: '1', at: first }));
    for (const property of ['at', 'local']) {
      for (const time of [
        first,
        entity[property],
        '2030-01-31T11:30:00.123456+02:00',
        '2030-01-31 09:30:00.123456',
        fields.dateTime().parse(first),
      ])
        expect(await list(Reading, { userId: '1', [property]: time })).toEqual([rows[0]]);
      expect(await list(Reading, { userId: '1', [property]: { $gt: first } })).toEqual([rows[1]]);
      expect([...(await db.countBy(Reading, property, { userId: '1' })).keys()].sort()).toEqual([
        first,
        second,
      ]);
    }
  });

  test("an entity's time is a Date, and a key that tells two rows of one millisecond apart", async () => {
    await addTwo('2');
    await db.write('2', async ({ em }) => {
      const found = await em.find(Reading, { userId: '2' }, { orderBy: { at: 'asc' } });
      const { at, coarse } = found[0];
      expect(at).toBeInstanceOf(Date);
      expect([at.getTime(), +at, +new Date(at), +coarse]).toEqual(Array(4).fill(Date.parse(first)));
      expect(JSON.stringify(at)).toBe(`"${first}"`);
      found.forEach((it, i) => (it.note = `batch ${i}`));
      await em.flush();
      found[1].note = 'alone';
      found[1].local = found[0].local;
    });
    expect(await list(Reading, { userId: '2' })).toMatchObject([
      { at: first, note: 'batch 0' },
      { at: second, note: 'alone', local: first },
    ]);
    await db.write('2', async ({ em }) =>
      em.remove(await em.findOneOrFail(Reading, { userId: '2', note: 'alone' })),
    );
    expect(await list(Reading, { userId: '2' })).toMatchObject([{ at: first }]);
  });

  test('a time that is the whole key does too, also with only milliseconds', async () => {
    const times = ['2030-01-31T09:30:00.001Z', '2030-01-31T09:30:00.002Z', first, second];
    await db.write(Tick, ({ em }) => times.map((at) => em.create(Tick, { at, note: '' })));
    await db.write(Tick, async ({ em }) => {
      for (const tick of await em.findAll(Tick)) tick.note = tick.at.toISOString();
    });
    expect(await list(Tick, {})).toEqual(times.map((at) => ({ at, note: at })));
  });

  test('db.save and em.create keep them, and a column of milliseconds cuts them off', async () => {
    const given = { userId: '3', at: first, coarse: '2030-01-31T09:30:00.123999Z' };
    const row = await db.write('3', (tx) => tx.row(Reading, tx.em.create(Reading, given)));
    const saved = await db.save(Reading, row, { local: second });
    expect(saved).toMatchObject({ at: first, local: second, coarse: '2030-01-31T09:30:00.123Z' });
    expect(await list(Reading, { userId: '3' })).toEqual([saved]);
  });

  test('infinity, and years before 1 and after 9999, are read, found, ordered and saved', async () => {
    const times = [
      ['-infinity', '-infinity'],
      ['0044-03-15 12:00:00.000001Z BC', '-000043-03-15T12:00:00.000001Z'],
      ['0001-02-29 00:00Z BC', '0000-02-29T00:00:00.000Z'],
      ['0044-03-15 12:00Z', '0044-03-15T12:00:00.000Z'],
      ['9999-12-31 23:59:59.999999Z', '9999-12-31T23:59:59.999999Z'],
      ['10000-01-01 00:00Z', '+010000-01-01T00:00:00.000Z'],
      ['290000-01-01 00:00Z', '+290000-01-01T00:00:00.000Z'],
      ['infinity', 'infinity'],
    ];
    for (const [i, [stored, at]] of times.entries()) {
      const userId = String(10 + i);
      await run(userId, `insert into lab.reading values (?, ?, ?, null, 'far')`, [userId, stored, stored]);
      const [row] = await list(Reading, { at, local: at });
      expect(row).toMatchObject({ userId, at, local: at });
      const coarse = '2030-01-01T00:00:00.000Z';
      expect(await db.save(Reading, row, { coarse })).toEqual({ ...row, coarse });
      expect(await list(Reading, { userId })).toEqual([{ ...row, coarse }]);
    }
    for (const descending of [false, true])
      expect(await walk(Reading, { note: 'far' }, 'at', descending)).toEqual(times.map(([, at]) => at));
  });
});

describe('other values', () => {
  async function add(userId: string, column: string, value: string, words = '{}') {
    const id = newOwnedId(userId);
    await run(userId, 'insert into lab.measure (user_id, id, words, ??) values (?, ?, ?, ?)', [
      column,
      userId,
      id,
      words,
      value,
    ]);
    return id;
  }

  test.each([
    [
      'day',
      ['-infinity', '0044-03-15 BC', '0001-01-01 BC', '0002-01-01', '9999-01-01', '10000-01-01', 'infinity'],
    ],
    ['amount', ['-Infinity', '-1', '9007199254740992', '9007199254740993', 'Infinity', 'NaN']],
  ])('the ends of the range of %s are ordered over shards, and found', async (column, values) => {
    for (const [i, value] of values.entries()) await add(String(20 + i), column, value, `{${column}}`);
    const where = { words: { $contains: [column] } };
    for (const descending of [false, true])
      expect(await walk(Measure, where, column, descending)).toEqual(values);
    for (const value of values) expect(await list(Measure, { ...where, [column]: value })).toHaveLength(1);
  });

  test('a bigint that is declared as a number is never rounded', async () => {
    const [fits, beyond] = [
      await add('30', 'count', '9007199254740991'),
      await add('30', 'count', '9007199254740993'),
    ];
    const refusal = /Measure.count is about 9007199254740992.*p.bigint\('string'\)/;
    const [loaded, refused] = [db.load(Measure, fits), db.load(Measure, beyond)];
    await expect(refused).rejects.toThrow(refusal);
    expect(await loaded).toMatchObject({ count: 9007199254740991 });
    await expect(list(Measure, { userId: '30' })).rejects.toThrow(refusal);
    await expect(db.read('30', (em) => em.findOne(Measure, { id: beyond }))).rejects.toThrow(refusal);
  });

  test('the last digit of a decimal, the items of a list and an infinite float are saved', async () => {
    const id = await add('31', 'amount', '0.10000000000000000001');
    const changes = {
      amount: '0.10000000000000000002',
      serials: ['9007199254740993'],
      words: [' a ', 'null', 'b\n"c"\\', ''],
    };
    const saved = await db.save(Measure, await db.load(Measure, id), { ...changes, ratio: Infinity });
    expect(saved).toMatchObject({ ...changes, ratio: 'Infinity' });
    expect(await db.load(Measure, id)).toEqual(saved);
    // JSON writes both as null, and the cache must not take one filter for the other.
    expect(await list(Measure, { userId: '31', ratio: null })).toEqual([]);
    expect(await list(Measure, { userId: '31', ratio: Infinity })).toEqual([saved]);
  });
});

describe('a flush that changes no row', () => {
  test.each([1, 2])('fails if one of %i has gone meanwhile', async (count) => {
    const userId = String(40 + 2 * count);
    await db.write(userId, ({ em }) =>
      ['a', 'b'].slice(0, count).map((id) => em.create(Measure, { userId, id })),
    );
    const change = db.write(userId, async ({ em }) => {
      for (const measure of await em.find(Measure, { userId })) measure.ratio = 1;
      await lab.onShard(0, `delete from lab.measure where user_id = ${userId} and id = 'a'`);
    });
    await expect(change).rejects.toMatchObject({ extensions: { code: 'NOT_FOUND' } });
  });

  test('passes if a trigger has skipped it, and nativeUpdate still counts', async () => {
    const at = new Date(0);
    await db.write(Tick, ({ em }) => em.insert(Tick, { at, note: 'same' }));
    await db.write(Tick, async ({ em }) => {
      const tick = await em.findOneOrFail(Tick, { note: 'same' });
      await em.nativeUpdate(Tick, { note: 'same' }, { note: 'new' });
      tick.note = 'new';
      expect(await em.nativeUpdate(Tick, { note: 'none' }, { note: '' })).toBe(0);
    });
  });
});
