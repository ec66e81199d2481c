import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { newOwnedId, oneOwner, type Context } from '../../shared/index.ts';
import { Measure, noop, Sample } from './laboratory.ts';
import { startSubgraph, type StartedSubgraph } from './start-subgraph.ts';

let lab: StartedSubgraph;
let db: Context['db'];

const uuid = (digit: string) => `${digit.repeat(8)}-0000-0000-0000-000000000000`;

/** For each property: the values of the first and of the second row, and one that is not of its type. */
const COLUMNS = {
  text: ['Crème 100%', 'Dumpling', 'a\0b'],
  varchar: ['Crème 100%', 'Dumpling', '\ud800'],
  integer: [1, 2, 1.5],
  bigint: ['9007199254740992', '9007199254740993', 2 ** 53],
  decimal: ['1.10', '1.20', NaN],
  real: [0.1, 0.2, 'much'],
  boolean: [false, true, 'perhaps'],
  time: [new Date(1), new Date(2), '2030-02-30T00:00:00.000Z'],
  date: ['2030-01-01', '2030-01-02', 20300101],
  uuid: [uuid('a'), uuid('b'), 'a'],
  mood: ['calm', 'wild', 'odd'],
  interval: ['1 day', '2 days', 'long'],
  bytes: [Buffer.from('a'), Buffer.from('b'), new Map()],
  texts: [['a,"b', 'c'], ['c'], [null]],
  integers: [[1, 3], [3], ['x']],
  jsonb: [[1, { a: 1, b: 2 }], [2, 2, 2], [NaN]],
  json: [[1, { a: 1, b: 2 }], [2, 2, 2], [1n]],
};
const CONTAINED = { texts: ['a,"b'], integers: [3, 1], jsonb: [{ a: 1 }], json: [{ a: 1 }] };
const ids = [newOwnedId('1'), newOwnedId('2')];
const order = { by: [] };

beforeAll(async () => {
  lab = await startSubgraph(join(import.meta.dirname, 'laboratory.ts'));
  ({ db } = lab);
  for (const [i, id] of ids.entries()) {
    const values = Object.fromEntries(Object.entries(COLUMNS).map(([name, it]) => [name, it[i]]));
    await db.write(`${i + 1}`, ({ em, userId }) =>
      em.create(Sample, { userId, id, ...values, place: { zipCode: userId } }),
    );
  }
});
afterAll(() => lab.stop());

const owners = async (where) =>
  (await db.page(Sample, { where, order }, {}).nodes()).map(({ userId }) => userId).join();

describe.each(Object.entries(COLUMNS))('a filter on %s', (name, [low, high, wrong]) => {
  test('compares', async () => {
    const conditions = [
      low,
      { $gt: low },
      { $gte: low },
      { $lt: high },
      { $lte: high },
      null,
      { $gt: undefined },
    ];
    const found = await Promise.all(conditions.map((it) => owners({ [name]: it })));
    expect(found).toEqual(['1', '2', '1,2', '1', '1,2', '', '1,2']);
  });

  test('searches and tests for containment, or refuses by name', async () => {
    const searched = owners({ [name]: { $search: 'CREME 100%' } });
    if (name === 'text' || name === 'varchar') expect(await searched).toBe('1');
    else await expect(searched).rejects.toThrow(`where.${name}.$search needs a text column`);
    const contained = owners({ [name]: { $contains: CONTAINED[name] ?? [low] } });
    if (name in CONTAINED) expect(await contained).toBe('1');
    else await expect(contained).rejects.toThrow(`where.${name}.$contains needs an array or a JSON column`);
  });

  test('refuses by name what is not of its type', async () => {
    for (const condition of [
      wrong,
      { $gt: wrong },
      { $lt: null },
      new Set([low]),
      Promise.resolve(low),
      () => low,
    ])
      await expect(owners({ [name]: condition })).rejects.toThrow(new RegExp(`^where\\.${name}\\b`));
  });
});

test.each([
  [{ folded: { $search: 'crÈme' } }, '1'],
  [{ text: { $search: '_' } }, ''],
  [{ place: { $contains: { zipCode: '2' } } }, '2'],
  [{ texts: { $contains: [] } }, '1,2'],
  [{ integer: { $lt: 2 ** 40 } }, '1,2'],
  [{ integer: '2', bigint: 9007199254740993n, decimal: 1.2, boolean: 'true', uuid: uuid('B') }, '2'],
  [{ userId: oneOwner('1', '2') }, ''],
  [{ userId: null }, ''],
  [{ userId: 'nobody' }, ''],
  [{ userId: undefined, text: {} }, '1,2'],
])('the filter %o finds the rows of "%s"', async (where, found) => {
  expect(await owners(where)).toBe(found);
});

test('a malformed id is that of no row, and null is no option', async () => {
  for (const id of ['', 'x', '1_\0', '0_000000000000000000']) expect(await db.load(Sample, id)).toBeNull();
  const args = { first: null, after: null, filter: {} };
  const page = db.page(Sample, { where: {}, order }, args, { primary: null, database: undefined });
  expect(await page.totalCount()).toBe(2);
  expect(await db.write('1', () => 'done', { primary: true, claim: undefined })).toBe('done');
});

const page = (list, args = {}) => db.page(Sample, { where: {}, order, ...list }, args).nodes();
const inWrite = (work) => db.write('1', work);
const save = async (changes) => db.save(Sample, await db.load(Sample, ids[0]), changes);
const unique = { kind: 'name', isHeld: async () => false };
const claim = (changes) =>
  db.write('1', () => {}, { claim: { of: unique, value: 'a', onTaken: new Error(), ...changes } });

test.each<[string, () => unknown]>([
  [`where.userId cannot be compared with a list. Got [ '1', '2' ]`, () => owners({ userId: ['1', '2'] })],
  [`where.userId must be one user's id, as a string. Got 7.`, () => owners({ userId: 7 })],
  [`where.userId.$gt must be a whole number`, () => owners({ userId: { $gt: 'me' } })],
  ['has no property "txet"', () => owners({ userId: '', txet: 'a' })],
  ['Unknown operator "$like" on text', () => owners({ text: { $like: 'a%' } })],
  ['where.time must be a Date', () => owners({ time: new Date(NaN) })],
  ['where.texts.$contains must be a list', () => owners({ texts: { $contains: 'c' } })],
  ['where.jsonb.$contains must be JSON', () => owners({ jsonb: { $contains: { a: '\0' } } })],
  ['where must be an object of conditions, or {} for all rows. Got []', () => owners([])],
  [
    'where must be an object of conditions, or {} for all rows. Got a promise',
    () => owners(Promise.resolve({})),
  ],
  [
    'where must be an object of conditions, or {} for all rows. Got undefined',
    () => db.countBy(Sample, 'text'),
  ],
  [`property must be the name of a property. Got [ 'text' ]`, () => db.countBy(Sample, ['text'], {})],
  ['list must be { where, order }. Got undefined', () => db.page(Sample)],
  ['list has no key "limit". It takes where, order.', () => page({ limit: 1 })],
  ['order must be { by, descending }. Got undefined', () => page({ order: undefined })],
  [
    'order has no key "decending". Did you mean descending?',
    () => page({ order: { by: [], decending: true } }),
  ],
  [
    `order.by must be a list of properties, or [] for the order of ids. Got 'text'`,
    () => page({ order: { by: 'text' } }),
  ],
  ['Each of order.by must be the name of a property, or one such as', () => page({ order: { by: [null] } })],
  [`order.descending must be true or false. Got 'no'`, () => page({ order: { by: [], descending: 'no' } })],
  ['args must be { first, after, last, before }', () => page({}, 5)],
  ['first must be a whole number, and is 1.5', () => page({}, { first: 1.5 })],
  [`first must be a whole number, and is '1'`, () => page({}, { first: '1' })],
  ['last must be a whole number, and is NaN', () => page({}, { last: NaN })],
  ['after must be a cursor, and is 3', () => page({}, { after: 3 })],
  [`Sample. Got 'Sample'.`, () => db.load('Sample', ids[0])],
  ['options has no key "primry". Did you mean primary?', () => db.load(Sample, ids[0], { primry: true })],
  ['options must be { primary, database }. Got true', () => db.countBy(Sample, 'text', {}, true)],
  [
    `options.primary must be true or false. Got 'false'`,
    () => db.read('1', async () => {}, { primary: 'false' }),
  ],
  ['options.database must be the name of a database. Got 1', () => db.write('1', () => {}, { database: 1 })],
  ['options has no key "idempotnet"', () => db.write('1', () => {}, { idempotnet: true })],
  [`options.idempotent must be true or false. Got 'no'`, () => db.write('1', () => {}, { idempotent: 'no' })],
  ['work must be a function. Got a promise', () => db.read('1', Promise.resolve())],
  ['work must be a function. Got undefined', () => db.write('1')],
  [
    'target has no key "userID". Did you mean userId?',
    () => db.write({ entity: Sample, userID: '1' }, () => {}),
  ],
  [`options.claim.of must be a Unique: { kind, isHeld }. Got 'name'`, () => claim({ of: 'name' })],
  ['options.claim.value must be well-formed text with no NUL. Got 7', () => claim({ value: 7 })],
  ['options.claim.onTaken must be an Error. Got undefined', () => claim({ onTaken: undefined })],
  ['value must be well-formed text with no NUL. Got undefined', () => db.claimant(unique)],
  ['unique.isHeld must be a function', () => db.release({ kind: 'name' }, 'a')],
  [`instance must be a Sample. Got '1_`, () => db.save(Sample, ids[0], {})],
  ['changes must be an object of properties and their values. Got Map', () => save(new Map([['text', 'a']]))],
  ['changes.integer must be a whole number', () => save({ integer: 1.5 })],
  ['changes.text must be well-formed text with no NUL', () => save({ text: 'a\0' })],
  ['changes.time must be a Date', () => save({ time: new Date(NaN) })],
  ['changes.jsonb must be JSON', () => save({ jsonb: { a: NaN } })],
  ['instance must be a Sample. Got null', () => inWrite((tx) => tx.row(Sample, null))],
  [
    'instance must be a Measure',
    () => inWrite(async (tx) => tx.row(Measure, (await tx.em.findAll(Sample))[0])),
  ],
  [`job must be a Job: { name, run }. Got 'noop'`, () => inWrite((tx) => tx.enqueue('noop', {}))],
  ['payload must be JSON', () => inWrite((tx) => tx.enqueue(noop, { ids: new Set([1]) }))],
  [
    'options has no key "delay". Did you mean delayMs?',
    () => inWrite((tx) => tx.enqueue(noop, {}, { delay: 5 })),
  ],
  [
    'options.delayMs must be a number of milliseconds',
    () => inWrite((tx) => tx.publish('done', {}, { delayMs: NaN })),
  ],
  [
    'event must be well-formed text with no NUL. Got {',
    () => inWrite((tx) => tx.publish({ name: 'done' }, {})),
  ],
  [`Each tag must be a string. Got [ 'a' ]`, () => inWrite((tx) => tx.invalidate(['a']))],
  [
    `tx.enqueue() was called after its transaction's work`,
    async () => (await inWrite((tx) => tx)).enqueue(noop, {}),
  ],
])('refuses: %s', async (message, call) => {
  await expect((async () => call())()).rejects.toThrow(message);
});

test('a job takes what JSON can hold, and a delay with a fraction', async () => {
  const payload = { at: new Date(), text: 'a\0b', absent: undefined };
  await expect(inWrite((tx) => tx.enqueue(noop, payload, { delayMs: 0.5 }))).resolves.toBeUndefined();
});
