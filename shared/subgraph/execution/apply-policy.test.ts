import { buildSubgraphSchema } from '@apollo/subgraph';
import { graphql, parse } from 'graphql';
import { expect, test } from 'vitest';
import { rules } from '../definition/policy.ts';
import { applyPolicy } from './apply-policy.ts';

const note = Object.freeze({ id: '1', userId: '7', text: 'private' });

async function ask(policy, source, userId?) {
  const typeDefs = parse('type Query { note: Note } type Note @key(fields: "id") { id: ID! text: String }');
  const schema = buildSubgraphSchema([
    { typeDefs, resolvers: { Query: { note: () => note }, Note: { __resolveReference: () => note } } },
  ]);
  applyPolicy('notes', schema, policy);
  const contextValue = { caller: userId ? { userId, role: 'USER' } : null, isUser: (id) => id === userId };
  const { data, errors } = await graphql({ schema, source, contextValue });
  return { value: Object.values(data!)[0], code: errors?.[0].extensions.code };
}

const lookup = '{ _entities(representations: [{ __typename: "Note", id: "1" }]) { ... on Note { text } } }';

test('a field with no rule is denied', async () => {
  expect(await ask({}, '{ note { id } }')).toEqual({ value: null, code: 'UNAUTHENTICATED' });
  const policy = { Query: rules.anyone, Note: { id: rules.anyone } };
  expect(await ask(policy, '{ note { id text } }', '7')).toEqual({
    value: { id: '1', text: null },
    code: 'FORBIDDEN',
  });
});

test('an entity lookup with no rule, or one that refuses, finds nothing', async () => {
  expect(await ask({ Note: { text: rules.anyone } }, lookup, '7')).toEqual({ value: [null] });
  expect(await ask({ Note: rules.ownerOrStaff }, lookup, '8')).toEqual({ value: [null] });
  expect(await ask({ Note: rules.ownerOrStaff }, lookup, '7')).toEqual({ value: [{ text: 'private' }] });
});

test('a row that its rule refuses looks like one that does not exist', async () => {
  const policy = { Query: { note: rules.nullUnless(rules.ownerOrStaff) }, Note: rules.anyone };
  expect(await ask(policy, '{ note { id } }', '8')).toEqual({ value: null });
});

test('an async rule allows nothing', async () => {
  expect(await ask({ Query: async () => true }, '{ note { id } }', '7')).toEqual({
    value: null,
    code: 'FORBIDDEN',
  });
});

test('a rule for a field that does not exist is refused at start', async () => {
  await expect(ask({ Note: { txet: rules.anyone } }, '{ note { id } }')).rejects.toThrow('names Note.txet');
});
