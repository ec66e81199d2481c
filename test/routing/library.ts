import { Migration } from '@mikro-orm/migrations';
import { defineEntity, p } from '@mikro-orm/postgresql';
import {
  cached,
  defineSubgraph,
  guard,
  rules,
  withRouting,
  type Context,
  type Router,
} from '../../shared/index.ts';

const owned = () => ({ userId: p.bigint('string').primary().autoincrement(false), id: p.text().primary() });

export const Note = defineEntity({
  name: 'Note',
  schema: 'library',
  tableName: 'notes',
  properties: { ...owned(), text: p.text(), published: p.boolean() },
});

export const Remark = defineEntity({
  name: 'Remark',
  schema: 'library',
  tableName: 'remarks',
  properties: { ...owned(), note: () => p.manyToOne(Note).joinColumns('user_id', 'note_id') },
});

export const Secret = defineEntity({
  name: 'Secret',
  schema: 'library',
  tableName: 'secrets',
  properties: owned(),
});

/** Unsharded in the cluster, though it has a user_id. */
export const Shelf = defineEntity({
  name: 'Shelf',
  schema: 'library',
  tableName: 'shelves',
  properties: { code: p.text().primary(), label: p.text(), userId: p.bigint('string').nullable() },
});

export const Visit = defineEntity({
  name: 'Visit',
  schema: 'library',
  tableName: 'visits',
  properties: { id: p.integer().primary(), page: p.text() },
});

export const Invoice = defineEntity({
  name: 'Invoice',
  tableName: 'invoices',
  properties: { number: p.uuid().primary(), total: p.integer() },
});

export const Payer = defineEntity({
  name: 'Payer',
  tableName: 'payers',
  properties: {
    id: p.integer().primary(),
    secured: p.boolean().fieldName('2fa'),
    paid: p.boolean().fieldName('paid?'),
    room: p.text().fieldName('room.no'),
  },
});

class CreateLibrary extends Migration {
  override name = '0001-create-library';

  override up() {
    this.addSql(`
      create table library.notes (
        user_id bigint, id text, text text not null, published boolean not null, primary key (user_id, id));
      create table library.remarks (user_id bigint, id text, note_id text not null, primary key (user_id, id),
        foreign key (user_id, note_id) references library.notes);
      create table library.secrets (user_id bigint, id text, primary key (user_id, id));
      create table library.shelves (code text primary key, label text not null, user_id bigint);
      create table library.visits (id serial primary key, page text not null)`);
  }
}

class IndexVisits extends Migration {
  override name = '0002-index-visits';

  override up() {
    this.addSql('create index visits_page on library.visits (page)');
  }
}

/** The notes of this user are routed to the archive. */
export const ARCHIVED = '900';

/** Those of this user are only read from there. */
export const MIRRORED = '902';

const archive: Router = {
  read: (entity, { userId }) =>
    entity === Note && (userId === ARCHIVED || userId === MIRRORED) ? 'archive' : undefined,
  write: (entity, { userId }) => (entity === Note && userId === ARCHIVED ? 'archive' : undefined),
  allowMigrate: (database, { migration }) =>
    migration === '0002-index-visits' ? database === 'analytics' : database === 'archive' || undefined,
};

export const runs = { published: 0 };

const published = cached(
  ({ db }) => {
    runs.published++;
    return db.page(Note, { where: {}, order: { by: ['text'] } }, {}).totalCount();
  },
  { ttl: 600, tags: [Note] },
);

export const copyShelf = {
  name: 'copyShelf',
  async run({ code }, { db }: Context) {
    await db.write(Shelf, ({ em }) => em.upsert(Shelf, { code, label: 'by a job' }));
  },
};

const editable = guard.load('note', Note, (args: { id: string }) => args.id, rules.ownerOrStaff);

export default defineSubgraph({
  name: 'library',
  schema: new URL('./library.graphql', import.meta.url),
  entities: [Note, Remark, Secret, Shelf, Visit, Invoice, Payer],
  migrations: [CreateLibrary, IndexVisits],
  placement: {
    Shelf: { unsharded: true },
    Visit: { unsharded: true, database: 'analytics' },
    Invoice: { database: 'billing' },
    Payer: { database: 'billing' },
  },
  routers: [archive],
  jobs: [copyShelf],
  rowScopes: {
    Note: [
      { when: rules.anyone, rows: { published: true } },
      { when: rules.anyone, rows: ({ caller }) => ({ userId: caller?.userId }) },
      { when: rules.staff },
    ],
    Secret: [],
  },
  policy: { Query: rules.anyone, Mutation: rules.anyone, Note: rules.anyone },
  resolvers: {
    Query: {
      note: (_, { id, database }, { db }: Context) =>
        database ? withRouting({ database }, () => db.load(Note, id)) : db.load(Note, id),
      published: (_, __, context: Context) => published(context),
    },
    Mutation: {
      publish: editable.resolve(({ note }, _, { db }) => db.save(Note, note, { published: true })),
      withdraw: guard
        .role('STAFF', 'ADMIN')
        .and(editable)
        .resolve(({ note }, _, { db }) => db.save(Note, note, { published: false })),
    },
  },
});
