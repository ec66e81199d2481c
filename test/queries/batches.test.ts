import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { Connection } from '../../shared/data/postgres/connection.ts';
import { eventually } from '../kit/index.ts';
import { Eclipse, Mirror, Nebula, Sighting, Telescope } from './observatory.ts';
import { cachedSoon, startObservatory, watched } from './start-observatory.ts';

let sky: Awaited<ReturnType<typeof startObservatory>>;
let db: typeof sky.db;

const range = (count: number) => Array.from({ length: count }, (_, i) => i + 1);
const uuid = (n: number) => `abcdef00-0000-0000-0000-${String(n).padStart(12, '0')}`;
const WEATHERS = ['overcast', 'clear', 'hazy'];
const stars = range(20);

beforeAll(async () => {
  sky = await startObservatory([3]);
  ({ db } = sky);
  const sightings = range(600).map((id) => ({
    user_id: id,
    id,
    star: 1 + (id % 20),
    label: `s${id % 20}`,
    alias: `S${id % 20}`,
    device: uuid(id % 20),
    weather: WEATHERS[id % 3],
    photons: id,
    night: '2030-01-01',
  }));
  await sky.fill('sighting', sightings);
  await sky.fill(
    'telescope',
    range(9).map((n) => ({ user_id: n, id: uuid(n), name: `T${n}` })),
  );
  await sky.fill(
    'nebula',
    range(9).map((n) => ({ user_id: n, designation: `NGC ${n}_x`, slug: `n${n}` })),
  );
});
afterAll(() => sky.stop());

const write = (userId: string, statement: string) => db.write(userId, ({ em }) => em.execute(statement));

describe('ids that do not carry their owner', () => {
  test.each([
    ['integer', Sighting, 'id', (n) => n, 9999],
    ['uuid', Telescope, 'id', uuid, uuid(0)],
    ['text', Nebula, 'designation', (n) => `NGC ${n}_x`, '1_0mxx0ussebnrl25yiz'],
  ])(
    'a batch of %s ids asks each shard once, and then only their owners',
    async (_, entity, key, idOf, unknown) => {
      const ids = range(9).map(idOf);
      const load = (options?) => Promise.all([...ids, unknown].map((id) => db.load(entity, id, options)));
      const { result, statements } = await watched(load);
      expect(result.map((row) => row && row[key])).toEqual([...ids, null]);
      expect(statements).toBe('0:10 1:10 2:10');
      expect((await watched(() => load({ primary: true }))).statements).toBe('0:4 1:4 2:4');
      await cachedSoon(load);
    },
  );

  test('a malformed id is that of no row, and fails no other in its batch', async () => {
    const ids = ['12', '012', '1.5', '2147483648', '', 'x\0'];
    expect((await Promise.all(ids.map((id) => db.load(Sighting, id)))).map((row) => row?.id)).toEqual([
      12,
      ...Array(5),
    ]);
    expect(await db.load(Telescope, uuid(1).toUpperCase())).toMatchObject({ name: 'T1' });
    expect(await db.load(Telescope, 'T1')).toBeNull();
    expect(() => db.load(Sighting, 1.5)).toThrow('Expected an id of sky.sighting');
  });

  test('a row that has gone to another user is found there, and two rows with one id are an error', async () => {
    expect(await db.load(Telescope, uuid(2))).toMatchObject({ userId: '2' });
    await sky.sql('s3_2', `delete from sky.telescope where id = '${uuid(2)}'`);
    await sky.sql('s3_0', `insert into sky.telescope values (3, '${uuid(2)}', 'Moved')`);
    expect(await db.load(Telescope, uuid(2), { primary: true })).toMatchObject({
      userId: '3',
      name: 'Moved',
    });
    await write('4', `insert into sky.telescope values (4, '${uuid(2)}', 'Twin')`);
    await expect(db.load(Telescope, uuid(2))).rejects.toThrow('Several rows of Telescope have the same id');
  });

  test('a shard that does not answer holds up only the ids that no other has', async () => {
    const locker = await new Connection(
      { connectionString: sky.urlOf('s3_2') },
      { connectMs: 20_000 },
    ).connect();
    await locker.script(['begin', 'lock sky.sighting']);
    const [there, elsewhere] = [db.load(Sighting, 302), db.load(Sighting, 300)];
    expect(await elsewhere).toMatchObject({ userId: '300' });
    locker.close();
    expect(await there).toMatchObject({ userId: '302' });
  });

  test('loadBy finds a row by a unique value, and follows a change of it', async () => {
    const load = () => Promise.all(['n1', 'n2', 'new'].map((slug) => db.loadBy(Nebula, 'slug', slug)));
    const owners = async () => (await load()).map((row) => row?.userId);
    expect(await watched(owners)).toEqual({ result: ['1', '2', undefined], statements: '0:3 1:3 2:3' });
    await cachedSoon(load);
    await db.save(Nebula, await db.loadBy(Nebula, 'slug', 'n1'), { slug: 'new' });
    expect(await owners()).toEqual([undefined, '2', '1']);
    expect(await db.loadBy(Nebula, 'slug', 'a\0')).toBeNull();
    expect(() => db.loadBy(Nebula, 'slug', undefined)).toThrow('value must be');
    expect(() => db.loadBy(Telescope, 'name', 'T1')).toThrow('Telescope.name is not unique');
  });

  test('loadBy gives null for text that only PostgreSQL knows to be no value of the column', async () => {
    await write('2', `insert into sky.mirror (user_id, id, host) values (2, 1, '192.0.2.1')`);
    const rows = await Promise.all(['192.0.2.1', 'nonsense'].map((host) => db.loadBy(Mirror, 'host', host)));
    expect(rows).toMatchObject([{ userId: '2' }, null]);
  });

  test("an id that each user counts for themselves loads nobody's row", () => {
    expect(() => db.load(Mirror, 1)).toThrow('sky.mirror has no id to load by');
  });
});

describe('reads that differ in the value of an equality', () => {
  const order = { by: ['photons'] };
  const reads = {
    page: async (where) => (await db.page(Sighting, { where, order }, { first: 50 }).nodes()).length,
    count: (where) => db.page(Sighting, { where, order }, {}).totalCount(),
    list: async (where) => (await db.list(Sighting, { where })).length,
    aggregate: async (where) => (await db.aggregate(Sighting, { where, sum: ['photons'] }))[0].count,
  };
  const columns = {
    star: (n) => n,
    label: (n) => `s${n - 1}`,
    alias: (n) => `s${n - 1}`,
    device: (n) => uuid(n - 1).toUpperCase(),
  };

  test.each(Object.keys(reads).flatMap((read) => Object.keys(columns).map((column) => [read, column])))(
    'a %s for each %s shares one statement for each shard',
    async (read, column) => {
      const all = () =>
        Promise.all(stars.map((n) => reads[read]({ [column]: columns[column](n), night: '2030-01-01' })));
      expect(await watched(all)).toEqual({ result: stars.map(() => 30), statements: '0:20 1:20 2:20' });
    },
  );

  test("a change reruns only the reads of the row's own values, before and after it", async () => {
    const all = () => Promise.all(stars.flatMap((star) => [reads.count({ star }), reads.list({ star })]));
    // Each is made elsewhere, and seen once the change log has been followed.
    const reruns = async (statement: string) => {
      await cachedSoon(all);
      await sky.sql('s3_0', statement);
      return eventually(async () => (await watched(all)).statements);
    };
    expect(
      await reruns(`insert into sky.sighting (user_id, id, star, night) values (3, 1000, 5, '2031-01-01')`),
    ).toBe('0:1 0:1');
    expect(await reruns('update sky.sighting set star = 6 where id = 1000')).toBe('0:2 0:2');
    expect(await reruns('update sky.sighting set photons = 1 where id = 1000')).toBe('0:1');
    expect(await reruns('delete from sky.sighting where id = 1000')).toBe('0:1 0:1');
  });

  test('a column in which equal values differ in spelling falls back to the whole table', async () => {
    await cachedSoon(() => reads.count({ alias: 'sirius' }));
    await write(
      '3',
      `insert into sky.sighting (user_id, id, star, night, alias) values (3, 1001, 0, '2031-01-01', 'SIRIUS')`,
    );
    expect(await reads.count({ alias: 'sirius' })).toBe(1);
    await write('3', 'delete from sky.sighting where id = 1001');
  });

  test('a value that PostgreSQL refuses fails only its own read, and none is cut to fit its column', async () => {
    const counts = await Promise.allSettled(
      ['clear', 'purple', 'hazy'].map((weather) => reads.count({ weather })),
    );
    expect(counts.map((it) => it.value ?? it.reason.message)).toEqual([
      200,
      expect.stringContaining('where.weather'),
      200,
    ]);
    expect(await Promise.all(['s19 x', 's19  ', 's19'].map((label) => reads.count({ label })))).toEqual([
      0, 0, 30,
    ]);
  });
});

test('a feed over 500 users is one statement for each of their shards, which the others leave cached', async () => {
  const feed = (userIds) =>
    db
      .page(
        Sighting,
        { where: { userId: { $in: userIds } }, order: { by: [{ photons: 'desc' }] } },
        { first: 3 },
      )
      .nodes();
  const followed = range(500).map(String);
  const { result, statements } = await watched(() => feed(followed));
  expect([result.map(({ id }) => id), statements]).toEqual([[500, 499, 498], '0:1 1:1 2:1']);
  expect((await watched(() => feed(['3', '6', '7', 'nobody']))).statements).toBe('0:1 1:1');

  const ofStranger = async () => (await db.list(Sighting, { where: { userId: '600' } }))[0].photons;
  await cachedSoon(() => Promise.all([feed(followed), ofStranger()]));
  await sky.sql('s3_0', 'update sky.sighting set photons = 601 where id = 600');
  await eventually(async () => (await ofStranger()) === '601');
  expect((await watched(() => feed(followed))).statements).toBe('');
});

test('a page follows a change to a row whose key is a time', async () => {
  const notes = async () => (await db.list(Eclipse, { where: {} })).map(({ note }) => note);
  await db.write(Eclipse, ({ em }) => em.create(Eclipse, { at: new Date(0), note: 'partial' }));
  await cachedSoon(notes);
  await db.write(Eclipse, ({ em }) => em.execute(`update sky.eclipse set note = 'total'`));
  expect(await notes()).toEqual(['total']);
});

test('the top group is that of all shards, though it leads on none', async () => {
  const rows = [3, 4, 5].flatMap((user) =>
    [user, user, user, 0, 0].map((n, i) => ({ user_id: user, id: uuid(100 * user + i), name: `Top ${n}` })),
  );
  await sky.fill('telescope', rows);
  const asked = { groupBy: ['name'], order: { by: [{ count: 'desc' }] }, limit: 2 };
  expect(await db.aggregate(Telescope, asked, { primary: true })).toMatchObject([
    { group: { name: 'Top 0' }, count: 6 },
    { group: { name: 'Top 3' }, count: 3 },
  ]);
});

test('a sum and an average, for which the shards are asked the same, each get their own result', async () => {
  const where = { star: 20 };
  const both = () =>
    Promise.all([
      db.aggregate(Sighting, { where, sum: ['photons'] }),
      db.aggregate(Sighting, { where, avg: ['photons'] }),
    ]);
  expect((await both()).map(([{ sum, avg }]) => [sum, avg])).toEqual([
    [{ photons: '9270' }, {}],
    [{}, { photons: '309.0000000000000000' }],
  ]);
});

test('a filter on a virtual column follows a change to the columns that it is made from', async () => {
  const areas = async () => (await db.list(Mirror, { where: { area: { $gt: 10 } } })).map(({ area }) => area);
  await write('1', 'insert into sky.mirror (user_id, id, side) values (1, 1, 3)');
  await cachedSoon(areas);
  await sky.sql('s3_1', 'update sky.mirror set side = 4');
  expect(await eventually(async () => (await areas())[0])).toBe(16);
});

test('readAll runs on each shard, or on the one that has an unsharded table', async () => {
  expect(await db.readAll(Sighting, (em) => em.count(Sighting))).toEqual([200, 200, 200]);
  expect(await db.readAll(Eclipse, async () => 'once')).toEqual(['once']);
});

test('a list of more than 10,000 rows fails', async () => {
  const add = (ids: string) =>
    write(
      '1',
      `insert into sky.sighting (user_id, id, star, night) select 1, -id, -1, '2031-01-01' from generate_series(${ids}) id`,
    );
  await add('1, 10000');
  expect(await db.list(Sighting, { where: { star: -1 } })).toHaveLength(10_000);
  await add('10001, 10001');
  await expect(db.list(Sighting, { where: { star: -1 } })).rejects.toMatchObject({
    extensions: { code: 'LIMIT_EXCEEDED' },
  });
});

test.each([
  [{ where: { star: { $in: 5 } } }, 'where.star.$in must be a list. Got 5.'],
  [{ where: { star: { $nin: [1, undefined] } } }, 'Each of where.star.$nin must be a whole number'],
  [{ where: { userId: { $in: [7] } } }, "Each of where.userId.$in must be one user's id"],
  [{ where: { $or: { star: 1 } } }, 'where.$or must be a list of conditions'],
  [{ where: { $or: [{ star: 1 }, null] } }, 'where.$or[1] must be an object of conditions'],
  [{ where: { $or: [{ star: 'x' }] } }, 'where.$or[0].star must be a whole number'],
  [{ where: { bands: { $in: [['u']] } } }, 'where.bands.$in cannot test an array column'],
  [{ where: { star: { $overlap: [1] } } }, 'where.star.$overlap needs an array column'],
  [{ where: { place: { city: 'Oslo' } } }, 'sky.sighting has no property "place"'],
  [{ groupBy: 'star' }, 'groupBy must be a list of properties'],
  [{ groupBy: ['bands'] }, 'Cannot group by bands'],
  [{ sum: ['label'] }, 'sum needs number columns. label of sky.sighting is varchar(4).'],
  [{ max: ['device'] }, 'max needs columns of numbers, times, text or enums'],
  [{ count: true }, 'aggregation has no key "count"'],
  [{ limit: -1 }, 'limit must be a whole number'],
  [{ order: { by: ['sum.star'] } }, 'Cannot order the groups by "sum.star". They have: count.'],
  [{ order: { by: [{ count: 'down' }] } }, "The direction of count must be 'asc' or 'desc'"],
  [{ order: { by: [{ count: 'asc', star: 'asc' }] } }, 'Each of order.by must be'],
])('%j is refused by name', (asked, message) => {
  expect(() => db.aggregate(Sighting, asked)).toThrow(message);
});
