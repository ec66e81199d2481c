import { typesSource } from '../codegen/types-file.ts';
import type { Names } from './choose-names.ts';

/** The text of a migration file that runs `sql`, with each note as a comment. */
export function migrationSource(name: string, sql: string, notes: readonly string[] = []): string {
  const literal = sql.replaceAll(/[\\`]|\$\{/g, '\\$&');
  // A line break inside a quoted value must not gain an indent.
  const indented = literal.replaceAll(/'[^']*'|\n(?!\n)/g, (it) => (it === '\n' ? '\n      ' : it));
  return `import { Migration } from '@mikro-orm/migrations';

${notes.map((note) => `// ${note.replaceAll(/\s+/g, ' ')}\n`).join('')}export default class extends Migration {
  override name = '${name}';

  override up(): void {
    this.addSql(\`
      ${indented}
    \`);
  }
}
`;
}

/** The text of each file of a new subgraph, by its path in the subgraph's folder. */
export function subgraphFiles({ subgraph, type, one, many, table }: Names): Record<string, string> {
  const migration = `0001-create-${table.replaceAll('_', '-')}`;
  const firstTable = `create table "${subgraph}"."${table}" (
  user_id bigint not null,
  id text collate "C" not null,
  text text not null,
  created_at timestamptz(3) not null,
  primary key (user_id, id)
);
create index ${table}_by_age on "${subgraph}"."${table}" (created_at, id);
create index ${table}_of_user on "${subgraph}"."${table}" (user_id, created_at, id);`;

  const schema = `extend schema @link(url: "https://specs.apollo.dev/federation/v2.9", import: ["@key", "@shareable"])

scalar DateTime

type Query {
  ${one}(id: ID!): ${type}
  "Everyone's, the newest first."
  ${many}(first: Int, after: String): ${type}Connection
}

type Mutation {
  add${type}(text: String!): ${type}
}

type User @key(fields: "id") {
  id: ID!
  ${many}(first: Int, after: String): ${type}Connection
}

type ${type} {
  id: ID!
  text: String!
  createdAt: DateTime!
  author: User
}

type ${type}Connection {
  nodes: [${type}!]!
  pageInfo: PageInfo!
  totalCount: Int!
}

type PageInfo @shareable {
  hasNextPage: Boolean!
  hasPreviousPage: Boolean!
  startCursor: String
  endCursor: String
}
`;

  return {
    'schema.graphql': schema,
    'schema.generated.ts': typesSource(schema),

    'entities.ts': `import { defineEntity, p } from '@mikro-orm/postgresql';

// After a change here, "shardweave migrate create" writes the migration.
export const ${type} = defineEntity({
  name: '${type}',
  schema: '${subgraph}',
  tableName: '${table}',
  properties: {
    // The owner, whose shard holds the row.
    userId: p.bigint('string').primary().autoincrement(false),
    id: p.text().primary(),
    text: p.text(),
    createdAt: p.datetime(3).onCreate(() => new Date()),
  },
  indexes: [
    { name: '${table}_by_age', properties: ['createdAt', 'id'] },
    { name: '${table}_of_user', properties: ['userId', 'createdAt', 'id'] },
  ],
});

// What resolvers hold for each GraphQL type that is not just its key, a page or its plain fields.
export interface Parents {
  ${type}: typeof ${type};
}
`,

    [`migrations/${migration}.ts`]: migrationSource(migration, firstTable),

    'policy.ts': `import { rules } from 'shardweave';
import type { Parents } from './entities.ts';
import type { Policy } from './schema.generated.ts';

// What has no rule here is denied.
export const policy: Policy<Parents> = {
  Query: { ${one}: rules.anyone, ${many}: rules.anyone },
  Mutation: { add${type}: rules.user },
  User: rules.anyone,
  ${type}: rules.anyone,
  ${type}Connection: rules.anyone,
  PageInfo: rules.anyone,
};
`,

    'resolvers.ts': `import { fields, newOwnedId, parseInput, requireUser } from 'shardweave';
import { z } from 'zod';
import { ${type}, type Parents } from './entities.ts';
import type { Resolvers } from './schema.generated.ts';

const input = z.object({ text: fields.line(500) });
const order = { by: ['createdAt'], descending: true } as const;

export const resolvers: Resolvers<Parents> = {
  Query: {
    ${one}: (_, { id }, { db }) => db.load(${type}, id),
    ${many}: (_, args, { db }) => db.page(${type}, { where: {}, order }, args),
  },
  Mutation: {
    add${type}(_, args, context) {
      const { text } = parseInput(input, args);
      const { userId } = requireUser(context);
      return context.db.write(userId, (tx) =>
        tx.row(${type}, tx.em.create(${type}, { userId, id: newOwnedId(userId), text })),
      );
    },
  },
  User: {
    ${many}: ({ id }, args, { db }) => db.page(${type}, { where: { userId: id }, order }, args),
  },
  ${type}: {
    author: ({ userId }) => ({ id: userId }),
  },
};
`,

    'index.ts': `import { defineSubgraph, migrationsIn } from 'shardweave';
import { ${type} } from './entities.ts';
import { policy } from './policy.ts';
import { resolvers } from './resolvers.ts';

export default defineSubgraph({
  name: '${subgraph}',
  schema: new URL('./schema.graphql', import.meta.url),
  entities: [${type}],
  migrations: await migrationsIn(new URL('./migrations', import.meta.url)),
  policy,
  resolvers,
});
`,

    [`${subgraph}.test.ts`]: `import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { startTestBackend } from 'shardweave/testing';

const backend = await startTestBackend();
after(() => backend.stop());

const add = 'mutation ($text: String!) { add${type}(text: $text) { id } }';

test('what users on different shards add comes back as one list', async () => {
  const [ann, bob] = [await backend.createUser(), await backend.createUser()];
  await backend.graphql(add, { as: ann, variables: { text: 'First' } });
  await backend.graphql(add, { as: bob, variables: { text: 'Second' } });

  const { data, errors } = await backend.graphql('{ ${many} { nodes { text author { id } } } }');
  assert.equal(errors, undefined);
  assert.deepEqual(data.${many}.nodes, [
    { text: 'Second', author: { id: bob.id } },
    { text: 'First', author: { id: ann.id } },
  ]);
});

test('an anonymous caller cannot add one', async () => {
  const { errors } = await backend.graphql(add, { variables: { text: 'Third' } });
  assert.equal(errors?.[0]?.extensions.code, 'UNAUTHENTICATED');
});
`,
  };
}
