import { buildSchema, getOperationAST, parse } from 'graphql';
import { expect, test } from 'vitest';
import { QueryCompiler } from './graphql-jit.ts';

/** Fails if the query is not compiled, where `OperationRunner` would fall back to graphql-js and hide that. */
function run(resolve, query, variables = {}) {
  const schema = buildSchema('type Query { list(size: Int): [String] }');
  schema.getQueryType().getFields().list.resolve = resolve;
  const document = parse(query);
  return new QueryCompiler(schema).compile(document, getOperationAST(document), {}).run(variables, 'context');
}

test('each call of a resolver gets its arguments, and an info of its own', async () => {
  const calls = [];
  const resolve = (...call) => void calls.push(call);
  await run(resolve, 'query ($size: Int) { a: list(size: $size) b: list(size: 2) }', { size: 1 });
  const info = expect.objectContaining({
    fieldName: 'list',
    rootValue: undefined,
    variableValues: { size: 1 },
  });
  expect(calls).toEqual([
    [undefined, { size: 1 }, 'context', info],
    [undefined, { size: 2 }, 'context', info],
  ]);
  expect(calls[0][3]).not.toBe(calls[1][3]);
});

test('an item that fails is null in its place, and its error has its path and its cause', async () => {
  const cause = new Error('The cause');
  const { data, errors } = await run(() => ['a', Promise.reject(cause), 'c'], '{ items: list }');
  expect(data).toEqual({ items: ['a', null, 'c'] });
  expect(errors.map(({ path }) => path)).toEqual([['items', 1]]);
  expect(errors[0].originalError).toBe(cause);
});
