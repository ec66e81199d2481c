import { Migration } from '@mikro-orm/migrations';
import { defineEntity, p } from '@mikro-orm/postgresql';
import pg from 'pg';
import { defineSubgraph } from '../../shared/index.ts';
import { Random } from '../equality/random.ts';

const ALIASES =
  'r t k key n e item value count json g groups xmin_ rows gone place source tags owned_3'.split(' ');
const RESERVED = 'select from order user table where end null only as'.split(' ');
const ODD = [
  'Mixed Case',
  'ID',
  ' lead',
  "it's",
  'say "hi"',
  '$1',
  '$&',
  '$$',
  'a\\b',
  '100%',
  '--',
  '/*',
  ';',
  ':x',
];
const FOREIGN = [
  'größe',
  '名前',
  '🧵',
  'a,b',
  '(a)',
  '[0]',
  '{a}',
  'a#b@c+',
  '1 a',
  'a-b',
  'a->b',
  '`${a}`',
  'a\tb',
  'a:b',
];

const random = new Random('names');
const PIECES = [...ALIASES, ...RESERVED.slice(0, -1), ...ODD, ...FOREIGN];
const generated = Array.from({ length: 30 }, () => [1, 2, 3].map(() => random.pick(PIECES)).join(''));

/** Each table has a column of each name. Its property has the same name, if JavaScript programs would give it that. */
export const columns = [...new Set([...ALIASES, ...RESERVED, ...ODD, ...FOREIGN, ...generated])].map(
  (name, i) => ({
    name,
    property: /^[a-z]+$/.test(name) ? name : `p${i}`,
  }),
);

const tableNames = [
  'r',
  't',
  'k',
  'order',
  'Mixed Case',
  `it's "$1" $& \\`,
  '名前',
  ...generated.slice(0, 3),
];

const keyOf = (i: number) => (i % 2 ? `the "key's" $1` : 'id');

export const entities = tableNames.map((tableName, i) =>
  defineEntity({
    name: `Odd${i}`,
    schema: 'order',
    tableName,
    properties: {
      userId: p.bigint('string').primary().autoincrement(false),
      id: p.text().primary().fieldName(keyOf(i)),
      ...Object.fromEntries(columns.map(({ name, property }) => [property, p.text().fieldName(name)])),
    },
  }),
);

class CreateOdd extends Migration {
  override name = '0001-create-odd';

  override up() {
    for (const [i, table] of tableNames.entries()) {
      const key = pg.escapeIdentifier(keyOf(i));
      const others = columns.map(({ name }) => `${pg.escapeIdentifier(name)} text not null`);
      this.addSql(
        `create table "order".${pg.escapeIdentifier(table)} (user_id bigint, ${key} text, ${others.join()}, primary key (user_id, ${key}))`,
      );
    }
  }
}

export default defineSubgraph({ name: 'order', entities, migrations: [CreateOdd] });
