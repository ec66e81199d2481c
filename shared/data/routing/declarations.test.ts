import { defineEntity, p } from '@mikro-orm/postgresql';
import { expect, test } from 'vitest';
import { settingsSchema } from '../../config/settings.ts';
import { EntityCatalog } from './entity-catalog.ts';

const nodes = [{ name: 'a', url: 'postgres://127.0.0.1/a' }];
const settings = settingsSchema.parse({ clusters: { main: { shards: [{ name: 'shard0', nodes }] } } });

function declare(placement) {
  const entity = (name, properties) =>
    defineEntity({
      name,
      schema: 'zoo',
      properties: { userId: p.bigint('string').primary().autoincrement(false), ...properties },
    });
  const key = () => p.integer().primary().autoincrement(false);
  const entities = [
    entity('Keeper', {}),
    entity('Pen', { id: key(), name: p.text(), plan: p.json(), number: p.integer().nullable() }),
    entity('Visit', { penId: key(), note: p.text().nullable() }),
  ];
  return new EntityCatalog({ name: 'zoo', entities, migrations: [], placement }, settings).declared;
}

const visit = (reference, property = 'penId') => ({
  Visit: { references: { [property]: { to: 'Pen', onDelete: 'cascade', ...reference } } },
});

test.each([
  [{ Pen: { uniq: ['name'] } }, 'Did you mean unique?'],
  [
    { Pen: { unique: 'name' } },
    "unique must be a list of properties, each unique by itself, such as ['slug']. Got 'name'.",
  ],
  [{ Pen: { unique: [['name', 'number']] } }, 'each unique by itself'],
  [{ Pen: { unique: ['nmae'] } }, 'unique names "nmae", which is none of its columns. Did you mean name?'],
  [{ Pen: { unique: ['plan'] } }, 'not JSON or a list'],
  [{ Pen: { globalId: 'yes' } }, 'globalId must be true or false'],
  [{ Keeper: { globalId: true } }, 'globalId needs a primary key with exactly one column beside userId'],
  [{ Visit: { references: { penId: 'Pen' } } }, 'references must be an object such as'],
  [visit({ onDelete: 'restrict' }), "references.penId.onDelete must be 'cascade', 'set null' or 'nothing'"],
  [visit({ onUpdate: 'cascade' }), 'Got references.penId.onUpdate'],
  [visit({}, 'pen'), 'references names "pen", which is none of its columns'],
  [visit({ to: 'Product' }), "For another subgraph's entity, handle an event"],
  [visit({ to: 'Visit' }), 'refers to Visit, which has no id'],
  [visit({ by: 'number' }), 'refers to Pen.number, which is not declared unique'],
  [visit({}, 'note'), 'references.note is of the type text, and Pen.id is of the type int'],
  [visit({ onDelete: 'set null' }), "has 'set null', and is not nullable"],
  [{ ...visit({}), Pen: { legacy: true } }, 'has a legacy table at one end'],
  [
    {
      ...visit({ by: 'number' }),
      Pen: { unique: ['number'], references: { number: { to: 'Pen', onDelete: 'set null' } } },
    },
    'cannot change: other rows refer to it',
  ],
])('names the mistake in %j', (placement, message) => {
  expect(() => declare(placement)).toThrow(message);
});

test('notes a column once, however many refer to it', () => {
  const placement = { ...visit({}), Pen: { references: { number: { to: 'Pen', onDelete: 'set null' } } } };
  expect(declare(placement).noted).toMatchObject([{ referred: [{ label: 'Pen.id' }] }]);
});

test('has only those tables noted whose writes have consequences', () => {
  expect(declare({ ...visit({ onDelete: 'nothing' }), Pen: { globalId: true } }).noted).toEqual([]);
  expect(declare(visit({})).noted).toMatchObject([{ unique: [], referred: [{ label: 'Pen.id' }] }]);
});
