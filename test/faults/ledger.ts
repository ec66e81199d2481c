import { Migration } from '@mikro-orm/migrations';
import { defineEntity, p } from '@mikro-orm/postgresql';
import { cached, defineSubgraph, rules, type Context } from '../../shared/index.ts';

const properties = () => ({ userId: p.bigint('string').primary().autoincrement(false), text: p.text() });
const Entry = defineEntity({
  name: 'Entry',
  schema: 'ledger',
  tableName: 'entries',
  properties: properties(),
});
const Memo = defineEntity({ name: 'Memo', schema: 'ledger', tableName: 'memos', properties: properties() });

class CreateLedger extends Migration {
  override name = '0001-create-ledger';

  override up() {
    this.addSql(`
      create table ledger.entries (user_id bigint primary key, text text not null) partition by range (user_id);
      create table ledger.first partition of ledger.entries for values from (1) to (100);
      create table ledger.memos (user_id bigint primary key, text text not null);
      create table ledger."Old memos" () inherits (ledger.memos)`);
  }
}

const count = ({ db }: Context) => db.page(Entry, { where: {}, order: { by: ['text'] } }, {}).totalCount();
const cachedCount = cached(count, { ttl: 600, tags: [Entry] });

/** A subgraph with a partitioned table, and one that has a child by inheritance. */
export default defineSubgraph({
  name: 'ledger',
  schema: new URL('./ledger.graphql', import.meta.url),
  entities: [Entry, Memo],
  migrations: [CreateLedger],
  policy: { Query: rules.anyone },
  resolvers: {
    Query: {
      entry: async (_, { userId }, { db }: Context) => (await db.load(Entry, userId))?.text,
      entries: (_, __, context: Context) => count(context),
      cachedEntries: (_, __, context: Context) => cachedCount(context),
      memo: async (_, { userId }, { db }: Context) => (await db.load(Memo, userId))?.text,
    },
  },
});
