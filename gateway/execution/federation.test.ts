import { setImmediate } from 'node:timers/promises';
import { ApolloServer } from '@apollo/server';
import type { FormattedExecutionResult } from 'graphql';
import { pino } from 'pino';
import { expect, onTestFinished, test, vi } from 'vitest';
import { ApiError } from '../../shared/platform/api-error.ts';
import type { SubgraphRequest } from '../../shared/subgraph/calls/protocol.ts';
import { composeSupergraph } from '../supergraph/compose-supergraph.ts';
import { createFederation } from './federation.ts';

const LINK =
  'extend schema @link(url: "https://specs.apollo.dev/federation/v2.5", import: ["@key", "@shareable"])';
const shop = (extra = '') =>
  composeSupergraph([
    {
      name: 'books',
      sdl: `${LINK} scalar JSON
        type Query { books: [Book] ${extra} }
        type Mutation { print: Book }
        type Subscription { printed: Book }
        type Book @key(fields: "id") { id: ID! title: String notes: JSON @shareable }`,
    },
    {
      name: 'stock',
      sdl: `${LINK} scalar JSON
        type Query { open: Boolean }
        type Mutation { sell: Int }
        type Book @key(fields: "id") { id: ID! left: Int price: Int! notes: JSON @shareable }`,
    },
  ]);
const book = (id: string, fields = {}) => ({ __typename: 'Book', id, ...fields });

type Answer = (name: string, request: SubgraphRequest, kind: string) => unknown;

async function start(answer: Answer, supergraphSdl = shop()) {
  const logger = pino({ level: 'silent' });
  const spies = { fetchSubgraph: vi.fn(answer), onFallback: vi.fn(), onPlan: vi.fn() };
  const federation = createFederation({
    ...spies,
    supergraphSdl,
    logger,
    fetchSubgraph: async (name, request, kind) =>
      (await spies.fetchSubgraph(name, request, kind)) as FormattedExecutionResult,
  });
  let beforeExecution = () => {};
  const server = new ApolloServer({
    gateway: federation,
    logger,
    includeStacktraceInErrorResponses: false,
    plugins: [
      {
        requestDidStart: () =>
          Promise.resolve({ didResolveOperation: () => Promise.resolve(beforeExecution()) }),
      },
    ],
  });
  await server.start();
  onTestFinished(() => server.stop());
  async function run(query: string, variables = {}, operationName?: string) {
    const { body } = await server.executeOperation({ query, variables, operationName });
    return JSON.parse(
      JSON.stringify(body.kind === 'single' && body.singleResult),
    ) as FormattedExecutionResult;
  }
  return { ...spies, federation, run, beforeExecution: (hook: () => void) => (beforeExecution = hook) };
}

test('sends a repeated entity once, and puts its answer and its error in every place', async () => {
  const { run, fetchSubgraph } = await start((name) =>
    name === 'books'
      ? { data: { books: [book('1'), null, book('2'), book('1')] } }
      : {
          data: { _entities: [{ left: null }, { left: 7 }] },
          errors: [{ message: 'Lost.', path: ['_entities', 0, 'left'], extensions: { code: 'NOT_FOUND' } }],
        },
  );
  const { data, errors } = await run('{ books { left } }');
  expect(fetchSubgraph.mock.calls[1]?.[1].variables).toEqual({ representations: [book('1'), book('2')] });
  expect(data).toEqual({ books: [{ left: null }, null, { left: 7 }, { left: null }] });
  expect(errors?.map(({ path, extensions }) => [path, extensions?.code])).toEqual([
    [['books', 0, 'left'], 'NOT_FOUND'],
    [['books', 3, 'left'], 'NOT_FOUND'],
  ]);
});

test('a subgraph that is down fails only its own fields, each with the code and a path', async () => {
  const { run } = await start((name) => {
    if (name === 'stock') throw new ApiError('UNAVAILABLE', 'Stock is down.');
    return { data: { books: [book('1', { title: 'A' })], priced: [book('1')] } };
  });
  const { data, errors } = await run('{ open books { title left } priced: books { price } }');
  expect(data).toEqual({ open: null, books: [{ title: 'A', left: null }], priced: [null] });
  expect(errors).toEqual(
    [['open'], ['books', 0, 'left'], ['priced', 0, 'price']].map((path) => ({
      message: 'Stock is down.',
      path,
      extensions: { code: 'UNAVAILABLE' },
    })),
  );
});

test('so does one that answers with nothing but UNAVAILABLE', async () => {
  const extensions = { code: 'UNAVAILABLE', inDoubt: true };
  const { run } = await start(() => ({ errors: [{ message: 'No answer.', extensions }] }));
  expect(await run('mutation { a: sell b: sell }')).toMatchObject({
    data: { a: null, b: null },
    errors: [
      { path: ['a'], extensions },
      { path: ['b'], extensions },
    ],
  });
});

test('a wrong number of entities is an error, and none of them is used', async () => {
  const { run } = await start((name) => ({
    data: name === 'books' ? { books: [book('1'), book('2')] } : { _entities: [{ left: 1 }] },
  }));
  const { data, errors } = await run('{ books { left } }');
  expect(data).toEqual({ books: [{ left: null }, { left: null }] });
  expect(errors?.[0]?.message).toBe('The subgraph "stock" did not answer with a list of 2 entities.');
});

test('a value of the wrong type does not reach the client', async () => {
  const { run } = await start(() => ({ data: { books: [{ title: 5 }, 'text'], more: {} } }));
  expect(await run('{ books { title } more: books { title } }')).toMatchObject({
    data: { books: [{ title: null }, null], more: null },
    extensions: {
      valueCompletion: [{ path: ['books', 0, 'title'] }, { path: ['books', 1] }, { path: ['more'] }],
    },
  });
});

test('each root field of a mutation sees the writes of those before it', async () => {
  let left = 0;
  const { run, fetchSubgraph } = await start(async (name, { query }, kind) => {
    if (kind === 'query') return { data: { _entities: [{ left }] } };
    for (let turn = 0; turn < (name === 'books' ? 5 : 1); turn++) await setImmediate();
    const key = /{(\w+):/.exec(query)?.[1] ?? '';
    if (name === 'stock') return { data: { [key]: --left } };
    left += 10;
    return { data: { [key]: book('1') } };
  });
  const { data } = await run('mutation { a: print { left } b: sell c: print { left } d: sell }');
  expect(data).toEqual({ a: { left: 10 }, b: 9, c: { left: 19 }, d: 18 });
  expect(fetchSubgraph.mock.calls.filter(([, , kind]) => kind === 'mutation')).toHaveLength(4);
});

test('an alias is only a key, even the name of a key or of a prototype', async () => {
  const { run, fetchSubgraph } = await start((name) =>
    name === 'books'
      ? { data: { client____proto__: [book('1', { client__id: 'A', client____typename: 'A' })] } }
      : {
          data: { _entities: [{ client____proto__: 3 }] },
          errors: [{ message: 'Late.', path: ['_entities', 0, 'client____proto__'] }],
        },
  );
  const { data, errors } = await run(
    '{ __proto__: books { id: title __typename: title __proto__: left constructor: left } }',
  );
  expect(JSON.stringify(data)).toBe(
    '{"__proto__":[{"id":"A","__typename":"A","__proto__":3,"constructor":null}]}',
  );
  expect(errors?.[0]?.path).toEqual(['__proto__', 0, '__proto__']);
  expect(fetchSubgraph.mock.calls[1]?.[1].variables).toEqual({ representations: [book('1')] });
});

test('never changes the value of a custom scalar, nor a prototype', async () => {
  const notes = Object.freeze({ old: true });
  const { run } = await start((name) =>
    name === 'books'
      ? { data: { books: [book('1', { notes })] } }
      : JSON.parse('{"data":{"_entities":[{"left":1,"notes":{"new":true},"__proto__":{"polluted":true}}]}}'),
  );
  expect(await run('{ books { notes left } }')).toEqual({
    data: { books: [{ notes: { new: true }, left: 1 }] },
  });
  expect({}).not.toHaveProperty('polluted');
});

test.for([
  ['query ($a: Boolean!) { open @skip(if: $a) }', { a: 'yes' }, /\$a.*invalid value/],
  ['query ($a: Boolean = true) { open @skip(if: $a) }', { a: null }, /must be true or false/],
  ['query ($representations: Boolean!) { books { left @skip(if: $representations) price } }', {}, /reserves/],
] as const)('refuses %s before any call', async ([query, variables, message]) => {
  const { run, fetchSubgraph } = await start(() => ({}));
  const { errors } = await run(query, variables);
  expect(errors).toMatchObject([
    { message: expect.stringMatching(message) as string, extensions: { code: 'BAD_USER_INPUT' } },
  ]);
  expect(fetchSubgraph).not.toHaveBeenCalled();
});

test('plans each operation of a document once, and answers introspection itself', async () => {
  const { run, onPlan, onFallback } = await start(() => ({ data: { open: true } }));
  const source = 'query A { open } query B($name: String!) { __typename __type(name: $name) { id: name } }';
  expect(await run(source, {}, 'A')).toEqual({ data: { open: true } });
  expect(await run(source, { name: 'Book' }, 'B')).toEqual({
    data: { __typename: 'Query', __type: { id: 'Book' } },
  });
  await run(source, {}, 'A');
  expect(onPlan.mock.calls[2]?.[0]).toBe(onPlan.mock.calls[0]?.[0]);
  expect((await run(source, {}, 'C')).errors?.[0]?.message).toBe('The document has no operation named "C".');
  expect(onFallback).not.toHaveBeenCalled();
});

test('counts what it leaves to the stock executor', async () => {
  const { run, onFallback } = await start(() => ({}));
  await run('subscription { printed { id } }').catch(() => undefined);
  expect(onFallback.mock.calls).toEqual([['subscription']]);
});

test('an update spares a request that is under way, and a bad one changes nothing', async () => {
  const { run, federation, beforeExecution } = await start(
    () => ({ data: { old: 1, new: 2 } }),
    shop('old: Int'),
  );
  expect(() => federation.update('type Query { a: Int }')).toThrow();
  beforeExecution(() => federation.update(shop('new: Int')));
  expect(await run('{ old }')).toEqual({ data: { old: 1 } });
  expect(await run('{ new }')).toEqual({ data: { new: 2 } });
  expect((await run('{ old }')).errors?.[0]?.extensions?.code).toBe('GRAPHQL_VALIDATION_FAILED');
});
