import { defineEntity, p } from '@mikro-orm/postgresql';
import { expect, test } from 'vitest';
import { settingsSchema } from '../../config/settings.ts';
import { EntityCatalog } from './entity-catalog.ts';

const nodes = [{ name: 'a', url: 'postgres://127.0.0.1/a' }];
const settings = settingsSchema.parse({
  clusters: { main: { shards: [{ name: 'shard0', nodes }] } },
  databases: { other: { nodes }, old: { nodes, legacy: true } },
});
const owned = () => ({ userId: p.bigint('string').primary().autoincrement(false), id: p.text().primary() });
const entity = (name, properties, more = {}) => defineEntity({ name, schema: 'shop', properties, ...more });
const catalog = (entities, more = {}) =>
  new EntityCatalog({ name: 'shop', entities, migrations: [], ...more }, settings);

test.each([
  [{ id: p.text().primary() }, /needs the property userId.*unsharded/],
  [{ id: p.text().primary(), userId: p.bigint('string') }, /in its primary key/],
  [{ userId: p.bigint('string').primary() }, /userId is filled from a sequence/],
  [{ ...owned(), number: p.integer().autoincrement() }, /number is filled from a sequence/],
  [{ ...owned(), number: p.integer().generated('identity') }, /number is filled from a sequence/],
  [{ ...owned(), slug: p.text().unique() }, /slug must be unique, which holds only within a shard/],
])('refuses an entity that could not be resharded (%#)', (properties, reason) => {
  expect(() => catalog([entity('Item', properties)])).toThrow(reason);
});

test('accepts all of that in an unsharded entity, and a constraint within one owner', () => {
  const Item = entity('Item', { id: p.integer().primary(), slug: p.text().unique() });
  const Own = entity(
    'Own',
    { ...owned(), slug: p.text() },
    { uniques: [{ properties: ['userId', 'slug'] }] },
  );
  const { entries } = catalog([Item, Own], { placement: { Item: { unsharded: true } } });
  expect(entries.map(({ table }) => table.sharded)).toEqual([false, true]);
});

test('orders by the whole primary key, so that a page can skip no row', () => {
  const Vote = entity('Vote', { userId: owned().userId, pollId: p.text().primary() });
  expect(catalog([Vote]).get(Vote).table.tieBreakers).toEqual(['pollId', 'userId']);
});

test.each([
  [{ Parent: { unsharded: true } }, /one is sharded and the other is not/],
  [{ Parent: { database: 'other' } }, /one is in the database main, and the other in other/],
  [{}, /can have different owners/],
])('refuses a relation that can be torn apart (%j), unless a router allows it', (placement, reason) => {
  const related = () => {
    const Parent = entity('Parent', owned());
    return [Parent, entity('Child', { ...owned(), parent: () => p.manyToOne(Parent) })];
  };
  expect(() => catalog(related(), { placement })).toThrow(reason);
  const routers = [
    { allowRelation: () => undefined },
    { allowRelation: () => true },
    { allowRelation: () => false },
  ];
  expect(catalog(related(), { placement, routers }).entries[1].relations).toHaveLength(1);
  expect(() => catalog(related(), { placement, routers: routers.slice(2) })).toThrow(
    /Router 1 of shop forbids it/,
  );
});

test.each([
  [
    { placement: { Item: { database: 'nowhere' } } },
    'There is no database "nowhere". Known: main, other, old.',
  ],
  [{ placement: { Itme: {} } }, 'names Itme, which is not among its entities: Item'],
  [{ placement: { Item: { sharded: false } } }, 'Got sharded: false'],
  [{ routers: [() => 'other'] }, 'Router 1 of shop must be an object'],
])('names the mistake in %j', (more, message) => {
  expect(() => catalog([entity('Item', owned())], more)).toThrow(message);
});

test('asks routers in order, gives them the hints, and checks what they answer', () => {
  const Item = entity('Item', owned());
  const hints = { tenant: { id: '1', name: 'default' }, userId: '7' } as never;
  const route = (routers, chosen = {}) =>
    catalog([Item], { routers, placement: { Item: { database: 'other' } } }).chain.route(
      { use: 'read', entity: Item, hints },
      chosen,
    );
  const asked: unknown[] = [];
  const routers = [
    { read: (...args) => void asked.push(...args) },
    { read: () => ({ primary: true }) },
    { read: () => 'main' },
    { read: () => 'other' },
  ];
  expect(route(routers)).toMatchObject({ database: 'main', owner: '7', primary: true });
  expect(asked).toEqual([Item, hints]);
  expect(route(routers, { database: 'other', primary: false })).toMatchObject({
    database: 'other',
    primary: false,
  });
  expect(() => route([{ read: () => Promise.resolve('main') }])).toThrow(
    /read\(\) must return .* It returned a promise/,
  );
});

test('refuses a placement or a router that would do nothing', () => {
  const entities = [entity('Item', owned())];
  expect(() => catalog(entities, { placement: { Item: true } })).toThrow(/must be an object/);
  expect(() => catalog(entities, { routers: [{ dbForRead() {}, write() {} }] })).toThrow(/has dbForRead\(\)/);
});

test.each([
  ['a.b', 'MikroORM takes a dot'],
  ['done?', 'MikroORM takes a question mark'],
  ['known AS b', 'MikroORM takes " as "'],
  ['*', 'MikroORM takes it for all columns'],
  ['é'.repeat(32), 'PostgreSQL keeps only 63 bytes'],
])('refuses the name %s, which would be misread', (name, reason) => {
  const column = entity('Item', { ...owned(), odd: p.text().fieldName(name) });
  expect(() => catalog([column])).toThrow(`Entity Item cannot use the column "${name}": ${reason}`);
  const table = entity('Item', owned(), { tableName: name });
  expect(() => catalog([table])).toThrow(`Entity Item cannot use the table "${name}": ${reason}`);
});

test.each(['2fa', 'a\nb'])(
  'refuses the column %j, of which MikroORM would make broken JavaScript',
  (name) => {
    expect(() => catalog([entity('Item', { ...owned(), odd: p.text().fieldName(name) })])).toThrow(
      `cannot use the column ${JSON.stringify(name)}: MikroORM cannot read`,
    );
  },
);

test('warns of such a name in a legacy table', () => {
  const Item = entity('Item', { id: p.integer().primary(), odd: p.text().fieldName('2fa') });
  expect(catalog([Item], { placement: { Item: { database: 'old' } } }).warnings).toEqual([
    expect.stringContaining('An em and db.save cannot use the column "2fa" of entity Item'),
  ]);
});
