import { beforeAll, expect, test } from 'vitest';
import { typesSource } from '../../infra/dev/codegen/types-file.ts';
import { typeErrors } from '../kit/type-errors.ts';

const SCHEMA = `
  extend schema @link(url: "https://specs.apollo.dev/federation/v2.9",
    import: [{ name: "@key", as: "@by" }, "@external", "@requires"])
  scalar DateTime
  scalar JSON
  scalar Isbn
  enum Format { PAPER AUDIO }
  input BookInput { title: String!, format: Format! = PAPER, pages: Int, tags: [String!], due: DateTime }
  type Query {
    book(id: ID!): Book
    byIsbn(isbn: Isbn!): Book
    books(first: Int, after: String, format: Format): BookConnection!
    some(ids: [ID!]!): [Book]!
    search(text: String!): [Found!]!
    named: Named
  }
  type Mutation { addBook(input: BookInput!): Added!, lend(id: ID!): Boolean! }
  type Book implements Named @by(fields: "id") {
    id: ID!, title: String!, format: Format!, pages: Int, extra: JSON, createdAt: DateTime!, owner: User, isbn: Isbn
  }
  type Shelf implements Named { title: String!, size(unit: String = "cm"): Float }
  type User @by(fields: "id") {
    id: ID!
    country: String! @external
    postage: Int! @requires(fields: "country")
    books(first: Int): BookConnection
  }
  type Added { book: Book, warnings: [String!]! }
  interface Named { title: String! }
  union Found = Book | Shelf
  type BookConnection { nodes: [Book!]!, edges: [BookEdge!]!, pageInfo: PageInfo!, totalCount: Int! }
  type BookEdge { cursor: String!, node: Book! }
  type PageInfo { hasNextPage: Boolean!, endCursor: String }`;

const SUBGRAPH = `
  import { defineEntity, p } from '@mikro-orm/postgresql';
  import { defineSubgraph, guard, newOwnedId, requireUser, rules } from 'shardweave';
  import type { Args, Enums, Inputs, Policy, Resolvers } from './schema.generated.ts';
  import { isbn } from './isbn.ts';

  const userId = p.bigint('string').primary();
  const Book = defineEntity({ name: 'Book', properties: {
    userId, id: p.text().primary(), title: p.text(), format: p.text().$type<Enums['Format']>(),
    pages: p.integer().nullable(), extra: p.json<Record<string, string>>(), pin: p.text().nullable().hidden(),
    createdAt: p.datetime(3).onCreate(() => new Date()) } });
  const Loan = defineEntity({ name: 'Loan', properties: { userId, id: p.text().primary(), createdAt: p.datetime(3) } });
  interface Parents { Book: typeof Book; Isbn: { digits: string } }

  const order = { by: ['createdAt'] } as const;
  const titleOf = (input: Inputs['BookInput']): string => input.title.trim();
  const ownBook = guard.load('book', Book, (args: Args['Mutation']['lend']) => args.id, rules.ownerOrStaff);

  const resolvers: Resolvers<Parents> = {
    Isbn: isbn,
    Query: {
      book: (_, { id }, { db }) => db.load(Book, id),
      byIsbn: (_, args, { db }) => db.load(Book, args.isbn.digits),
      books: (_, args, { db }) => db.page(Book, { where: { format: args.format ?? undefined }, order }, args),
      some: (_, { ids }, { db }) => ids.map((id) => db.load(Book, id)),
      search: (_, { text }) => [{ __typename: 'Shelf', title: text }],
      named: (_, __, { db }) => db.load(Book, '1'),
    },
    Mutation: {
      async addBook(_, { input }, context) {
        const { userId } = requireUser(context);
        const values = { userId, id: newOwnedId(userId), title: titleOf(input), format: input.format, extra: {} };
        const book = await context.db.write(userId, (tx) => tx.row(Book, tx.em.create(Book, values)));
        return { book, warnings: input.format === 'AUDIO' && input.tags?.length ? ['Tagged'] : [] };
      },
      lend: ownBook.resolve(({ book }) => book.format === 'PAPER'),
    },
    Book: {
      __resolveReference: ({ id }, { db }) => db.load(Book, id),
      owner: (book) => ({ id: book.userId }),
      isbn: ({ extra }) => (extra.isbn ? { digits: extra.isbn } : null),
    },
    Shelf: { size: (_, { unit }) => (unit === 'cm' ? 80 : null) },
    User: {
      postage: ({ country }) => country.length,
      books: ({ id }, args, { db }) => db.page(Book, { where: { userId: id }, order }, args),
    },
    Named: { __resolveType: (it) => ('id' in it ? 'Book' : 'Shelf') },
    Found: { __resolveType: (it) => it.__typename ?? 'Book' },
  };

  const policy: Policy<Parents> = {
    Query: {
      book: rules.nullUnless(rules.ownerOrStaff),
      byIsbn: rules.nullUnless((_, book, args) => book.title !== args.isbn.digits),
      books: rules.anyone,
    },
    Mutation: { addBook: ({ caller }, _, { input }) => caller !== null && input.title !== '', lend: rules.idOwnerOrStaff },
    Book: rules.ownerOrStaff,
    User: { __resolveReference: rules.anyone, books: (context, user) => context.isUser(user.id) },
    PageInfo: rules.anyone,
  };

  export default defineSubgraph({ name: 'books', entities: [Book, Loan], migrations: [], resolvers, policy });`;

const ISBN = `import { GraphQLScalarType } from 'graphql';
  export const isbn = new GraphQLScalarType({ name: 'Isbn', parseValue: (it) => ({ digits: String(it) }) });`;

/** What is wrong, the right text, the wrong one, and what `tsc` must say. */
// prettier-ignore
const MISTAKES: [string, string, string, RegExp][] = [
  ['a misspelt argument', 'book: (_, { id }', 'book: (_, { bookId: id }', /'bookId' does not exist/],
  ['a misspelt input field', 'input.tags?', 'input.tag?', /'tag' does not exist/],
  ['an optional input taken as given', 'input.tags?.length', 'input.tags.length', /possibly 'null'/],
  ['an id taken for a number', 'ids.map((id) => db.load(Book, id))', 'ids.map((id) => db.load(Book, id.toFixed()))', /'toFixed'/],
  ['an unchecked DateTime', 'extra: {} }', 'extra: {}, due: input.due.getTime() }', /'unknown'/],
  ['a value that the enum lacks', "=== 'AUDIO'", "=== 'Audio'", /no overlap/],
  ['a column that the parent lacks', 'book.userId', 'book.ownerId', /'ownerId' does not exist/],
  ['a hidden column', 'book.userId', "book.pin ?? ''", /'pin' does not exist/],
  ["a row's time taken for a Date", 'book.userId', 'book.createdAt.toISOString()', /'toISOString'/],
  ['a field that a reference lacks', 'books: ({ id }, args', 'books: ({ userId: id }, args', /'userId' does not exist/],
  ['a reference without its key', '({ id: book.userId })', '({ userId: book.userId })', /not assignable/],
  ['a misspelt key', '__resolveReference: ({ id }', '__resolveReference: ({ key: id }', /'key' does not exist/],
  ['a misspelt field', '  owner: (book)', '  titel: () => "", owner: (book)', /'titel' does not exist/],
  ['a misspelt type', 'Shelf: { size', 'Shelve: {}, Shelf: { size', /'Shelve' does not exist/],
  ['a misspelt parent', 'Isbn: { digits', 'Shelve: string; Isbn: { digits', /no such type/],
  ['no resolver for a relation', 'owner: (book) => ({ id: book.userId }),', '', /'owner' is missing/],
  ['no resolver for a query', "named: (_, __, { db }) => db.load(Book, '1'),", '', /'named' is missing/],
  ['no resolver for arguments', "Shelf: { size: (_, { unit }) => (unit === 'cm' ? 80 : null) },", '', /'Shelf' is missing/],
  ['no lookup of an entity', '__resolveReference: ({ id }, { db }) => db.load(Book, id),', '', /'__resolveReference' is missing/],
  ['no way to tell rows apart', "Found: { __resolveType: (it) => it.__typename ?? 'Book' },", '', /'Found' is missing/],
  ['no scalar for its type', 'Isbn: isbn,', '', /'Isbn' is missing/],
  ['a nullable column in a field that is not', 'title: p.text()', 'title: p.text().nullable()', /'title' is missing/],
  ['a row of another entity', 'book: (_, { id }, { db }) => db.load(Book', 'book: (_, { id }, { db }) => db.load(Loan', /TS2322/],
  ['a page of another entity', 'db.page(Book, { where: { userId', 'db.page(Loan, { where: { userId', /TS2322/],
  ['an entity in place of its row', 'tx.row(Book, tx.em.create(Book, values))', 'tx.em.create(Book, values)', /TS2322/],
  ['null for a field that is not nullable', '=> country.length', '=> country.length || null', /'null' is not assignable|number \| null/],
  ['text for a number', '=> country.length', '=> country', /'string' is not assignable/],
  ['a forgotten return', "=> db.load(Book, '1'),", "=> { db.load(Book, '1'); },", /void/],
  ['a payload that lacks a field', 'return { book, warnings', 'return { book, notes', /'warnings' is missing/],
  ['a type outside the union', "?? 'Book'", "?? 'User'", /"User"/],
  ['a field that was not required', 'books: ({ id }, args', 'books: ({ id, country: { length } }, args', /'length'/],
  ['a guard for other arguments', "named: (_, __, { db }) => db.load(Book, '1')", 'named: ownBook.resolve(({ book }) => book)', /'id' is missing/],
  ['a rule for a misspelt field', 'books: rules.anyone', 'boks: rules.anyone', /'boks' does not exist/],
  ['a rule for a misspelt type', 'PageInfo: rules', 'Pageinfo: rules', /'Pageinfo' does not exist/],
  ['a rule on a parent with no owner', 'PageInfo: rules.anyone', 'PageInfo: rules.ownerOrStaff', /'userId' is missing/],
  ['a rule on an id that is no argument', 'books: rules.anyone', 'books: rules.idOwnerOrStaff', /'id' is missing/],
  ['a rule on the row of a query', 'rules.nullUnless(rules.ownerOrStaff)', 'rules.ownerOrStaff', /'unknown' is not assignable/],
  ['a rule on the row of a page', 'books: (context, user) => context.isUser(user.id)', 'books: rules.nullUnless(rules.ownerOrStaff)', /'userId' is missing/],
  ['a rule that reads what the parent lacks', 'isUser(user.id)', 'isUser(user.userId)', /'userId' does not exist/],
  ['a rule that reads what the row lacks', 'book.title !==', 'book.name !==', /'name' does not exist/],
  ['a rule that reads a misspelt argument', "input.title !== ''", "input.titel !== ''", /'titel' does not exist/],
  ['an async rule', 'books: (context, user)', 'books: async (context, user)', /Promise<boolean>/],
];

const ODD_SCHEMA = `
  schema { query: Promise }
  "*/ throw 1; /*" scalar string
  enum Enums { class, new, toString }
  input Inputs { """ */ } // \${1} \`
    @ts-expect-error """ delete: Inputs, readonly: [[Enums!]], "\\u2028 @ts-expect-error" default: string @deprecated(reason: "*/") }
  type Promise { new(this: Inputs, sw: Int): Schema, self: Promise!, list: ReadonlyArray }
  type Schema { P: Schema, "@ts-expect-error" function: Enums! }
  type ReadonlyArray { nodes: [Schema!]! }
  extend type Resolvers @key(fields: "owner { id } number") @key(fields: "code") { owner: P! @external, number: Int!, code: ID! }
  type P { id: ID! }`;

const ODD = `
  import type { Policy, Resolvers } from './schema.generated.ts';
  export const resolvers: Resolvers = {
    Promise: {
      new: (_, args) => ({ function: args.this?.delete?.readonly?.[0]?.[0] ?? 'class' }),
      self: () => ({}),
      list: () => ({ nodes: [{ function: 'new', P: null }] }),
    },
    Resolvers: { number: (it) => ('code' in it ? 0 : it.number), code: (it) => ('code' in it ? it.code : it.owner.id) },
  };
  export const policy: Policy = { Schema: (_, schema) => schema.function === 'toString' };`;

const UNTYPED = `
  import { defineSubgraph, rules, type Policy, type Resolvers, type RowRule } from 'shardweave';
  const published: RowRule = rules.nullUnless((_, note) => note.published);
  const mine = rules.nullUnless(({ caller }, note, args) => note.userId === caller?.userId && args.id);
  const policy: Policy = { Query: { a: published, b: mine, c: rules.nullUnless((_, note) => note.open) } };
  const resolvers: Resolvers = { Note: { author: ({ userId }, args) => ({ id: userId + args.any }) } };
  export default defineSubgraph({ name: 'notes', entities: [], migrations: [], policy, resolvers });`;

let errors: string[];
const errorsIn = (path: string) => errors.filter((error) => error.startsWith(path)).join('');

beforeAll(() => {
  const planted = MISTAKES.map(([mistake, right, wrong], index) => {
    expect(SUBGRAPH, mistake).toContain(right);
    return [`books/mistake-${index}.ts`, SUBGRAPH.replace(right, () => wrong)];
  });
  const files = {
    'books/schema.generated.ts': typesSource(SCHEMA),
    'books/isbn.ts': ISBN,
    'books/index.ts': SUBGRAPH,
    ...Object.fromEntries(planted),
    'odd/schema.generated.ts': typesSource(ODD_SCHEMA),
    'odd/index.ts': ODD,
    'untyped.ts': UNTYPED,
  };
  errors = typeErrors(files).split(/^(?=\S)/m);
}, 120_000);

test('a typed subgraph, one with odd names and an untyped one compile, with no cast', () => {
  expect(errors.filter((error) => !error.startsWith('books/mistake-'))).toEqual([]);
  expect(SUBGRAPH).not.toMatch(/\bany\b|[\w)\]]![.,;)]| as (?!const\b)/);
});

test.each(MISTAKES.map(([mistake, , , said], index) => ({ mistake, said, index })))(
  '$mistake does not compile',
  ({ said, index }) => expect(errorsIn(`books/mistake-${index}.ts`)).toMatch(said),
);

test('a key that names no field is refused', () => {
  expect(() => typesSource('type Book @key(fields: "isbn") { id: ID! }')).toThrow('names Book.isbn');
});
