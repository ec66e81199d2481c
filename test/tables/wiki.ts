import { Migration } from '@mikro-orm/migrations';
import { defineEntity, p } from '@mikro-orm/postgresql';
import { defineSubgraph, rules, type Unique } from '../../shared/index.ts';

const userId = () => p.bigint('string').primary().autoincrement(false);
const entity = (name: string, properties) => defineEntity({ name, schema: 'wiki', properties });
const typed = (type: string) => p.text().columnType(type).nullable();

/** Its handle is a domain over citext, which the entity does not know. */
export const Author = entity('Author', { userId: userId(), handle: p.text().nullable() });

/** A foreign key deletes its pages. */
export const Folder = entity('Folder', { userId: userId(), id: p.smallint().primary().autoincrement(false) });

export const Page = entity('Page', {
  userId: userId(),
  id: p.integer().primary().autoincrement(false),
  slug: p.text().nullable(),
  folderId: p.smallint().nullable(),
  topicId: p.integer().nullable(),
  /** The page goes with that remark, which closes a cycle. */
  originId: p.bigint('string').nullable(),
});

/** Partitioned. */
export const Remark = entity('Remark', {
  userId: userId(),
  id: p.bigint('string').primary().autoincrement(false),
  pageId: p.bigint('string').nullable(),
  parentId: p.bigint('string').nullable(),
});

export const Star = entity('Star', { userId: userId(), pageId: p.integer().primary().autoincrement(false) });

export const Mention = entity('Mention', {
  userId: userId(),
  code: p.text().primary(),
  handle: p.text().nullable(),
  slug: p.text().nullable(),
});

export const Draft = entity('Draft', { userId: userId(), id: p.text().primary() });

export const Token = entity('Token', {
  userId: userId(),
  id: p.uuid().primary(),
  serial: p.uuid().nullable(),
  number: p.bigint('string').nullable(),
  amount: typed('numeric'),
  ratio: typed('float8'),
  at: typed('timestamptz'),
  mood: typed('wiki.mood'),
  bytes: typed('bytea'),
  padded: typed('char(4)'),
  odd: p.text().fieldName(`o"d'd\\`).nullable(),
});

/** Only `code` has a unique index. */
export const Topic = entity('Topic', {
  id: p.integer().primary().autoincrement(false),
  name: p.text().nullable(),
  code: p.text().nullable(),
});

class CreateWiki extends Migration {
  override name = '0001-create-wiki';

  override up(): void {
    this.addSql(`
      create extension citext schema public;
      create domain wiki.handle as public.citext check (length(value) < 20);
      create type wiki.mood as enum ('calm', 'wild');
      create table wiki.author (user_id bigint primary key, handle wiki.handle);
      create table wiki.folder (user_id bigint, id smallint, primary key (user_id, id));
      create table wiki.page (user_id bigint, id int, slug text, folder_id smallint, topic_id int, origin_id bigint,
        primary key (user_id, id), foreign key (user_id, folder_id) references wiki.folder on delete cascade);
      create index on wiki.page using hash (slug);
      create index on wiki.page (id);
      create table wiki.remark (user_id bigint, id bigint, page_id bigint, parent_id bigint, primary key (user_id, id))
        partition by hash (id);
      create table wiki.remark_0 partition of wiki.remark for values with (modulus 2, remainder 0);
      create table wiki.remark_1 partition of wiki.remark for values with (modulus 2, remainder 1);
      create table wiki.star (user_id bigint, page_id int, primary key (user_id, page_id));
      create table wiki.mention (user_id bigint, code text, handle text, slug text, primary key (user_id, code));
      create table wiki.draft (user_id bigint, id text, primary key (user_id, id));
      create table wiki.token (user_id bigint, id uuid, serial uuid, number bigint, amount numeric, ratio float8,
        at timestamptz, mood wiki.mood, bytes bytea, padded char(4), "o""d'd\\" text, primary key (user_id, id),
        unique (user_id, serial));
      create table wiki.topic (id int primary key, name text, code text unique)`);
  }
}

export const slugsByHand: Unique = {
  kind: 'slug',
  isHeld: async ({ em, userId }, slug) => (await em.count(Page, { userId, slug })) > 0,
};

const placement = {
  Author: { unique: ['handle'] },
  Page: {
    unique: ['slug'],
    references: {
      topicId: { to: 'Topic', onDelete: 'set null' },
      originId: { to: 'Remark', onDelete: 'cascade' },
    },
  },
  Remark: {
    references: {
      pageId: { to: 'Page', onDelete: 'cascade' },
      parentId: { to: 'Remark', onDelete: 'cascade' },
    },
  },
  Star: { references: { pageId: { to: 'Page', onDelete: 'cascade' } } },
  Mention: {
    globalId: true,
    references: {
      userId: { to: 'Author', onDelete: 'cascade' },
      handle: { to: 'Author', by: 'handle', onDelete: 'set null' },
      slug: { to: 'Page', by: 'slug', onDelete: 'nothing' },
    },
  },
  Token: { unique: ['serial', 'number', 'amount', 'ratio', 'at', 'mood', 'bytes', 'padded', 'odd'] },
  Topic: { unsharded: true, unique: ['name', 'code'] },
} as const;

export const wiki = {
  name: 'wiki',
  entities: [Author, Folder, Page, Remark, Star, Mention, Draft, Token, Topic],
  migrations: [CreateWiki],
  placement,
  rowScopes: { Remark: [{ when: rules.anyone, rows: ({ caller }) => ({ userId: caller?.userId }) }] },
};

export default defineSubgraph(wiki);
