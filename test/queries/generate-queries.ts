import pg from 'pg';
import type { Random } from '../equality/random.ts';

// Random queries on sightings, each as arguments of `db` and as the SQL that a person would write for one database.

const uuid = (digit: string) => `${digit.repeat(8)}-0000-0000-0000-00000000000${digit}`;

/** Few for each property, so that rows tie. */
export const VALUES = {
  userId: ['1', '2', '3', '4', '5', '6', '7', '9007199254740993'],
  star: [-3, 0, 2, 10, 2147483647],
  label: [null, '', 'a', 'B', 'a,"\\', 'é', '\uffff', '🧵', 'NULL'],
  alias: [null, 'Vega', 'vega', 'altair', 'Deneb'],
  code: [null, 'a', 'a b', 'ab', 'B'],
  weather: [null, 'overcast', 'clear', 'hazy'],
  confirmed: [null, true, false],
  device: [null, uuid('0'), uuid('9'), uuid('a'), uuid('f')],
  photons: [null, '-9223372036854775808', '9007199254740992', '9007199254740993', '9223372036854775807', '7'],
  magnitude: [
    null,
    '-1.5',
    '0',
    '0.00001',
    '1.1',
    '1.10',
    '0.1000000000000000000001',
    '0.1',
    '123456789012345678901.25',
  ],
  angle: [null, -1e-7, 0, 0.1, 0.30000000000000004, 1e21],
  seenAt: [null, '1969-12-31T23:59:59.999999Z', '2030-01-01T00:00:00.000Z', '2030-01-01T00:00:00.000001Z'],
  night: ['0999-01-01', '2030-01-01', '2030-12-31'],
  bands: [null, [], ['u'], ['u', 'v'], ['v', 'i,"']],
};

const SCALARS = Object.keys(VALUES).filter((it) => it !== 'bands');
const NUMBERS = ['star', 'photons', 'magnitude', 'angle'];
const WITH_EXTREMES = [...NUMBERS, 'label', 'weather', 'seenAt', 'night'];
const COMPARISONS = { $ne: '<>', $gt: '>', $gte: '>=', $lt: '<', $lte: '<=' };

export const columnOf = (property: string) => property.replace(/[A-Z]/, (it) => `_${it.toLowerCase()}`);
export const literal = (value) =>
  value === null
    ? 'null'
    : Array.isArray(value)
      ? `array[${value.map(literal)}]::text[]`
      : pg.escapeLiteral(String(value));
const sortedBy = (property: string) =>
  ({ label: 'label collate "C"', alias: 'lower(alias) collate "C"', code: 'code collate "C"' })[property] ??
  columnOf(property);

function some<T>(random: Random, items: T[], most: number, least = 0) {
  return [
    ...new Set(Array.from({ length: least + random.below(most - least + 1) }, () => random.pick(items))),
  ];
}

export function equality(property: string, value) {
  return `${columnOf(property)} ${value === null ? 'is null' : `= ${literal(value)}`}`;
}

function condition(random: Random, property: string): [given: unknown, sql: string] {
  const [column, values] = [columnOf(property), VALUES[property]];
  const value = random.pick(values);
  if (property === 'bands' && value !== null && random.chance(0.7)) {
    const [operator, sql] = random.pick([
      ['$contains', '@>'],
      ['$overlap', '&&'],
    ]);
    return [{ [operator]: value }, `bands ${sql} ${literal(value)}`];
  }
  if (property === 'bands' || random.chance(0.3)) return [value, equality(property, value)];
  if (random.chance(0.5)) {
    const list = some(random, values, 4);
    if (random.chance(0.6))
      return [{ $in: list }, `(${list.map((it) => equality(property, it)).join(' or ') || 'false'})`];
    return [{ $nin: list }, list.map((it) => `not (${equality(property, it)})`).join(' and ') || 'true'];
  }
  if (value === null) return [{ $ne: null }, `${column} is not null`];
  const [operator, sql] = random.pick(Object.entries(COMPARISONS));
  return [{ [operator]: value }, `${column} ${sql} ${literal(value)}`];
}

export function filter(random: Random, depth = 0) {
  const parts = some(random, Object.keys(VALUES), 2).map((it) => [it, ...condition(random, it)]);
  if (depth < 2 && random.chance(0.3)) {
    const branches = Array.from({ length: random.below(4) }, () => filter(random, depth + 1));
    parts.push([
      '$or',
      branches.map(({ where }) => where),
      `(${branches.map(({ sql }) => sql).join(' or ') || 'false'})`,
    ]);
  }
  return { where: Object.fromEntries(parts), sql: parts.map(([, , sql]) => sql).join(' and ') || 'true' };
}

const direction = (random: Random) =>
  random.pick(['asc', 'desc']) + random.pick(['', '', ' nulls first', ' nulls last']);

export function ordering(random: Random) {
  const descending = random.pick([undefined, true, false]);
  const terms = some(random, SCALARS, 3).map((it) => [
    it,
    random.chance(0.7) ? direction(random) : undefined,
  ]);
  const ties = (descending ?? terms.at(-1)?.[1]?.startsWith('desc')) ? 'desc' : 'asc';
  return {
    order: { by: terms.map(([name, own]) => (own ? { [name]: own } : name)), descending },
    sql: [
      ...terms.map(([name, own]) => `${sortedBy(name)} ${own ?? (descending ? 'desc' : 'asc')}`),
      `id ${ties}`,
    ].join(),
  };
}

/** `select` gives each figure under its name, such as `sum.star`. */
export function aggregation(random: Random) {
  const asked = {
    groupBy: some(random, SCALARS, 2),
    sum: some(random, NUMBERS, 2),
    avg: some(random, NUMBERS, 2),
    min: some(random, WITH_EXTREMES, 2),
    max: some(random, WITH_EXTREMES, 2),
  };
  const exact = (it) => (it === 'angle' ? 'angle::text::numeric' : it);
  const figures = [
    ...asked.groupBy.map((it) => [`group.${it}`, columnOf(it), sortedBy(it)]),
    ['count', 'count(*)'],
    ...['sum', 'avg'].flatMap((part) => asked[part].map((it) => [`${part}.${it}`, `${part}(${exact(it)})`])),
    ...['min', 'max'].flatMap((part) =>
      asked[part].map((it) => [`${part}.${it}`, `${part}(${sortedBy(it)})`]),
    ),
  ];
  const terms = some(random, figures, 2).map(([name, sql, sorted = sql]) => [
    name,
    sorted,
    direction(random),
  ]);
  const limit = random.pick([undefined, 0, 1, 3]);
  const order = [...terms.map(([, sql, own]) => `${sql} ${own}`), ...asked.groupBy.map(sortedBy)].join();
  return {
    asked: { ...asked, order: { by: terms.map(([name, , own]) => ({ [name]: own })) }, limit },
    select: figures.map(([name, sql]) => `${sql}::text as "${name}"`).join(),
    rest: `${asked.groupBy.length > 0 ? `group by ${asked.groupBy.map(columnOf)}` : ''} ${order && `order by ${order}`} limit ${limit ?? 'all'}`,
  };
}
