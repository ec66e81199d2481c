import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { buildSubgraphSchema } from '@apollo/subgraph';
import { graphql } from 'graphql';
import { expect, onTestFinished, test, vi } from 'vitest';
import { rules } from '../definition/policy.ts';
import { buildSchema } from './build-schema.ts';

vi.mock('@apollo/subgraph', { spy: true });

const SDL = `
  extend schema @link(url: "https://specs.apollo.dev/federation/v2.9", import: ["@key"])
  interface Text @key(fields: "id") { id: ID! }
  type Note implements Text @key(fields: "id") { id: ID! text: String }
  type Tag @key(fields: "id") { id: ID! }`;

function build(resolvers = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'shardweave-schema-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, 'schema.graphql'), SDL);
  return buildSchema({
    name: 'notes',
    schema: pathToFileURL(join(folder, 'schema.graphql')),
    resolvers: {
      Text: { __resolveType: () => 'Note' },
      Note: { __resolveReference: ({ id }) => ({ id, userId: '7', text: 'private' }) },
      ...resolvers,
    },
    policy: { Note: { __resolveReference: rules.ownerOrStaff, text: rules.anyone } },
  });
}

// A reference to an interface is the one that the library's own resolver of `_entities` answers.
test.each(['Note', 'Text'])(
  "a reference to a %s goes to the subgraph's lookup, and through its policy",
  async (type) => {
    const schema = build();
    const source = `{ _entities(representations: [{ __typename: "${type}", id: "1" }]) { ... on Note { text } } }`;
    const askAs = (userId) => graphql({ schema, source, contextValue: { isUser: (id) => id === userId } });
    expect(await askAs('7')).toEqual({ data: { _entities: [{ text: 'private' }] } });
    expect(await askAs('8')).toEqual({ data: { _entities: [null] } });
  },
);

test("what an interface's own lookup finds goes through the policy of its type", async () => {
  const Text = {
    __resolveType: () => 'Note',
    __resolveReference: ({ id }) => (id === '1' ? { id, userId: '7', text: 'found' } : null),
  };
  const schema = build({ Text });
  const source = `{ _entities(representations: [{ __typename: "Text", id: "1" }, { __typename: "Text", id: "2" }]) { ... on Note { text } } }`;
  const askAs = (userId) => graphql({ schema, source, contextValue: { isUser: (id) => id === userId } });
  expect(await askAs('7')).toEqual({ data: { _entities: [{ text: 'found' }, null] } });
  expect(await askAs('8')).toEqual({ data: { _entities: [null, null] } });
});

test("the proof at start-up runs none of the subgraph's code", () => {
  const __resolveReference = vi.fn();
  build({ Tag: { __resolveReference } });
  expect(__resolveReference).not.toHaveBeenCalled();
});

test('a subgraph refuses to start on a release of the library that keeps its lookups elsewhere', async () => {
  const real = await vi.importActual('@apollo/subgraph');
  vi.mocked(buildSubgraphSchema).mockImplementationOnce(([module]) => {
    const schema = real.buildSubgraphSchema([module]);
    schema.getQueryType().getFields()._entities.resolve = (_, { representations }, context) =>
      representations.map((it) => module.resolvers[it.__typename]?.__resolveReference?.(it, context) ?? it);
    return schema;
  });
  expect(() => build()).toThrow('notes would give out Note, Tag through _entities without asking its policy');
});

test('a subgraph refuses to start with a resolver of its own for _entities', () => {
  const Query = { _entities: (_, { representations }) => representations };
  expect(() => build({ Query })).toThrow('Remove any resolver for _entities');
});
