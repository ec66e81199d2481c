import pg from 'pg';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { Random } from '../equality/random.ts';
import { aggregation, columnOf, equality, filter, literal, ordering, VALUES } from './generate-queries.ts';
import { Sighting } from './observatory.ts';
import { cachedSoon, clusterOf, startObservatory } from './start-observatory.ts';

const SIZES = [1, 2, 3, 4, 5];
const RUNS = Number(process.env.QUERY_RUNS ?? 40);

let sky: Awaited<ReturnType<typeof startObservatory>>;
/** One connection, on which statements take turns. */
let plain: pg.Pool;
const plainRows = async (text: string) => (await plain.query(text)).rows;

const sighting = (random: Random, id: number) => ({
  id,
  ...Object.fromEntries(
    Object.entries(VALUES).map(([name, values]) => [columnOf(name), random.pick(values)]),
  ),
});

beforeAll(async () => {
  sky = await startObservatory(SIZES);
  const random = new Random('rows');
  await sky.fill(
    'sighting',
    Array.from({ length: 90 }, (_, i) => sighting(random, i - 10)),
  );
  plain = new pg.Pool({ connectionString: sky.urlOf('plain'), max: 1, idleTimeoutMillis: 0 });
  await plainRows(`set timezone = 'UTC'`);
});
afterAll(async () => {
  await plain.end();
  await sky.stop();
});

const idsOf = (rows) => rows.map(({ id }) => id);
const expectedIds = async (where: string, order: string) =>
  idsOf(await plainRows(`select id from sky.sighting where ${where} order by ${order}`));

/** Values that are equal in PostgreSQL get one spelling, since any of them can stand for its group. */
function spelled(name: string, value) {
  if (value === null) return null;
  const [part, property] = name.split('.');
  if (part === 'sum' || part === 'avg') return value;
  if (property === 'angle') return Number(value);
  if (property === 'seenAt') return value.replace(' ', 'T').replace(/(\.000)?(Z|\+00)$/, '');
  if (property === 'magnitude') return value.replace(/(\.\d*[1-9])0+$/, '$1');
  return property === 'alias' ? value.toLowerCase() : property === 'code' ? value.trimEnd() : String(value);
}

async function expectAggregate(options, { where, sql }, { asked, select, rest }) {
  const groups = await sky.db.aggregate(Sighting, { where, ...asked }, options);
  const flat = groups.map(({ count, ...parts }) => [
    ['count', count],
    ...Object.entries(parts).flatMap(([part, values]) =>
      Object.entries(values).map(([name, it]) => [`${part}.${name}`, it]),
    ),
  ]);
  const expected = await plainRows(`select ${select} from sky.sighting where ${sql} ${rest}`);
  const spell = (entries) => Object.fromEntries(entries.map(([name, it]) => [name, spelled(name, it)]));
  expect(flat.map(spell), JSON.stringify({ where, ...asked })).toEqual(
    expected.map(Object.entries).map(spell),
  );
}

/** The same filter with each value of one property, as the resolvers of a list's rows ask. */
function variants(random: Random) {
  const base = filter(random, 1);
  const property = random.pick(Object.keys(VALUES).filter((it) => !(it in base.where)));
  return VALUES[property].map((value) => ({
    where: { ...base.where, [property]: value },
    sql: `${base.sql} and ${equality(property, value)}`,
  }));
}

describe.each(SIZES)('on %i shards', (size) => {
  const options = { database: clusterOf(size) };
  const seeds = (name: string, count = RUNS) =>
    Array.from({ length: count }, (_, i) => new Random(name, size, i));

  test('lists, counts and walks through pages give what SQL does', async () => {
    for (const random of seeds('pages')) {
      const [{ where, sql }, { order, sql: orderSql }] = [filter(random), ordering(random)];
      const [expected, label] = [await expectedIds(sql, orderSql), JSON.stringify({ where, order })];
      const page = (args) => sky.db.page(Sighting, { where, order }, args, options);
      expect(idsOf(await sky.db.list(Sighting, { where, order }, options)), label).toEqual(expected);
      expect(await page({}).totalCount(), label).toBe(expected.length);

      const [backward, step] = [random.chance(0.5), 5 + random.below(20)];
      const edges = [];
      for (let cursor, more = true; more;) {
        const next = page(backward ? { last: step, before: cursor } : { first: step, after: cursor });
        const info = await next.pageInfo();
        edges[backward ? 'unshift' : 'push'](...(await next.edges()));
        [cursor, more] = backward
          ? [info.startCursor(), info.hasPreviousPage]
          : [info.endCursor(), info.hasNextPage];
      }
      expect(idsOf(edges.map(({ node }) => node)), label).toEqual(expected);

      if (edges.length === 0) continue;
      const [from, until] = [random.below(edges.length), random.below(edges.length)];
      const between = page({ first: 250, after: edges[from].cursor(), before: edges[until].cursor() });
      expect(idsOf(await between.nodes()), label).toEqual(expected.slice(from + 1, until));
    }
  });

  test('aggregates give what SQL does, to the last digit', async () => {
    for (const random of seeds('aggregates'))
      await expectAggregate(options, filter(random), aggregation(random));
  });

  test('so do batches, and their cached results after each write', async () => {
    const random = new Random('writes', size);
    const checks = seeds('batches', 6).map((it) => {
      const [filters, { order, sql: orderSql }, asked] = [variants(it), ordering(it), aggregation(it)];
      const check = async (one) => {
        const nodes = sky.db.page(Sighting, { where: one.where, order }, { first: 3 }, options).nodes();
        await expectAggregate(options, one, asked);
        expect(idsOf(await nodes), JSON.stringify(one.where)).toEqual(
          (await expectedIds(one.sql, orderSql)).slice(0, 3),
        );
      };
      return () => Promise.all(filters.map(check));
    });
    const checkAll = () => Promise.all(checks.map((check) => check()));
    // The clusters share the plain database, so it gets its rows back.
    await plainRows('begin');
    for (let i = 0; i < RUNS / 4; i++) {
      await cachedSoon(checkAll);
      const [row] = await plainRows(
        `select user_id, id from sky.sighting order by id offset ${random.below(70)} limit 1`,
      );
      const property = random.pick(Object.keys(VALUES).slice(1));
      const fresh = { ...sighting(random, 1000 + i), user_id: row.user_id };
      const statement = random.pick([
        `update sky.sighting set ${columnOf(property)} = ${literal(random.pick(VALUES[property]))} where id = ${row.id}`,
        `insert into sky.sighting (${Object.keys(fresh)}) values (${Object.values(fresh).map(literal)})`,
        `delete from sky.sighting where id = ${row.id}`,
      ]);
      await plainRows(statement);
      await sky.db.write(row.user_id, ({ em }) => em.execute(statement), options);
      await checkAll();
    }
    await plainRows('rollback');
  });
});
