import { buildSchema, execute, GraphQLError } from 'graphql';
import { pino } from 'pino';
import { expect, onTestFinished, test, vi } from 'vitest';
import { GatewayApollo, SubgraphApollo } from './apollo-server.ts';

const schema = buildSchema('type Query { greet(name: String): String, fail: String }');
const logger = pino({ level: 'silent' });
const cause = new Error('The cause');
const rootValue = {
  greet: ({ name }, { greeting }) => `${greeting}, ${name}`,
  fail: () => Promise.reject(cause),
};

async function started(server) {
  await server.start();
  onTestFinished(() => server.stop());
  return server;
}

function startGateway() {
  const gateway = {
    onSchemaLoadOrUpdate: (listener) => (listener({ apiSchema: schema, coreSupergraphSdl: '' }), () => {}),
    load: async () => ({
      executor: async ({ document, request, context }) =>
        execute({ schema, document, rootValue, variableValues: request.variables, contextValue: context }),
    }),
    stop: async () => {},
  };
  return started(new GatewayApollo(gateway, true, logger));
}

test('a validated call keeps nothing of its caller, and runs again for another', async () => {
  const apollo = await startGateway();
  const query = 'query Greet($name: String) { greet(name: $name) }';
  const onValidated = vi.fn();
  const first = await apollo.run({ query, variables: { name: 'Ann' } }, { greeting: 'Hello' }, onValidated);
  expect(first.data).toEqual({ greet: 'Hello, Ann' });

  const [[call]] = onValidated.mock.calls;
  expect(call.schema).toBe(schema);
  expect(call).toMatchObject({ source: query, queryHash: expect.any(String) });
  expect(call.operation).toBe(call.document.definitions[0]);
  expect(JSON.stringify({ ...call, schema: null, logger: null })).not.toMatch(/Ann|Hello/);

  const second = await apollo.runAgain(call, { query, variables: { name: 'Bob' } }, { greeting: 'Hi' });
  expect(second.data).toEqual({ greet: 'Hi, Bob' });
});

test('an invalid operation never reaches the executor, and its errors say so', async () => {
  const onValidated = vi.fn();
  const { errors } = await (await startGateway()).run({ query: '{ missing }' }, {}, onValidated);
  expect(onValidated).not.toHaveBeenCalled();
  expect(errors[0]).toBeInstanceOf(GraphQLError);
  expect(errors[0].extensions.code).toBe('GRAPHQL_VALIDATION_FAILED');
});

test('errors come back unformatted, with their cause', async () => {
  const { errors } = await (await startGateway()).run({ query: '{ fail }' }, {}, () => {});
  expect(errors[0].originalError).toBe(cause);
});

test("a subgraph's server validates, and leaves the rest to the subgraph", async () => {
  const errors = [{ message: 'No', path: ['fail'], extensions: { code: 'FORBIDDEN' } }];
  const subgraph = { execute: vi.fn(async () => ({ data: { fail: null }, errors })) };
  const apollo = await started(new SubgraphApollo(schema, subgraph, logger));
  const scope = { requestId: 'r' };

  expect(await apollo.answer({ query: '{ missing }' }, scope)).toMatchObject({ status: 400 });
  const { status, text } = await apollo.answer({ query: '{ fail }' }, scope);
  expect([status, JSON.parse(text)]).toEqual([200, { data: { fail: null }, errors }]);
  expect(subgraph.execute.mock.calls).toEqual([[{ query: '{ fail }' }, scope]]);
});
