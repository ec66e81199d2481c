import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import { buildSubgraphSchema } from '@apollo/subgraph';
import { graphql, parse } from 'graphql';
import { createRemoteJWKSet, jwtVerify } from 'jose';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { serve } from '../../infra/serve/serve.ts';
import { withShop } from '../../infra/shop/shop.ts';
import { settingsSchema } from '../../shared/config/settings.ts';
import { postGraphql, shop, startBackend, type TestBackend } from '../kit/index.ts';
import { verifyShop } from '../kit/verify-shop.ts';
import { project } from './project.ts';

const sdl = `extend schema @link(url: "https://specs.apollo.dev/federation/v2.3", import: ["@key"])
  type Query { motto: String }
  type User @key(fields: "id") { id: ID!, points: Int }`;
const schema = buildSubgraphSchema([
  { typeDefs: parse(sdl), resolvers: { Query: { motto: () => 'Hi' }, User: { points: () => 7 } } },
]);

let received: IncomingHttpHeaders;
const loyalty = createServer(async (req, res) => {
  received = req.headers;
  const { query: source, variables: variableValues } = await json(req);
  res.setHeader('content-type', 'application/json');
  res.end(JSON.stringify(await graphql({ schema, source, variableValues })));
});
let endpoint: string;
let backend: TestBackend;

beforeAll(async () => {
  await once(loyalty.listen(0, '127.0.0.1'), 'listening');
  endpoint = `http://127.0.0.1:${(loyalty.address() as AddressInfo).port}/api`;
  const subgraphs = { loyalty: { endpoint }, products: { enabled: false } };
  backend = await startBackend({ redis: false, settings: { subgraphs } });
});
afterAll(async () => {
  await backend?.stop();
  loyalty.close();
});

const withSubgraphs = (subgraphs: object) =>
  withShop(settingsSchema.parse({ ...backend.settings, subgraphs }));

async function identity() {
  const keys = createRemoteJWKSet(new URL(`${backend.servers[0]!.url}/.well-known/jwks.json`));
  const expected = { issuer: 'shardweave', audience: 'subgraph:loyalty' };
  return (await jwtVerify(String(received['x-shardweave-identity']), keys, expected)).payload;
}

test('a subgraph that joins by URL is told the caller and the tenant, and nothing that it could use', async () => {
  const { ok, refusal, register } = shop(backend);
  const { id, token } = await register({ name: 'Ann' });
  expect(await ok('{ me { name points } }', { token })).toEqual({ name: 'Ann', points: 7 });
  expect(await identity()).toMatchObject({ sub: id, role: 'USER', tenant: 'default' });
  const { authorization, ...headers } = received;
  expect(authorization).toBeUndefined();
  expect(Object.keys(headers).filter((name) => name.startsWith('x-shardweave'))).toEqual([
    'x-shardweave-identity',
  ]);

  const vouched = String(received['x-shardweave-identity']);
  expect(await refusal('{ me { id } }', { token: vouched })).toMatchObject({ code: 'UNAUTHENTICATED' });
  await ok('{ motto }', { headers: { 'x-shardweave-identity': vouched } });
  expect(await identity()).not.toHaveProperty('sub');
});

test('without products, orders are read and not placed, and commands cope or refuse', async () => {
  const { ok, order, refusal, register } = shop(backend);
  const buyer = await register();
  expect(await refusal('{ products { totalCount } }')).toMatchObject({ code: 'GRAPHQL_VALIDATION_FAILED' });
  expect(await ok('{ me { orders { totalCount } } }', buyer)).toEqual({ orders: { totalCount: 0 } });
  expect((await order(buyer, { '1_000000000000000000': 1 })).errors).toMatchObject([
    { message: expect.stringContaining('needs the products subgraph'), extensions: { code: 'UNAVAILABLE' } },
  ]);

  // The claims on emails are not taken for leftovers when their users are out of sight.
  const withoutUsers = withSubgraphs({ users: { enabled: false }, products: { enabled: false } });
  for (const settings of [backend.settings, withoutUsers])
    expect(await verifyShop(settings, { repair: true, report: () => {} })).toEqual({
      faults: [],
      repaired: [],
    });
  expect(await backend.cli('export', 'products', '--set', 'subgraphs.products.enabled=false')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('needs the built-in products subgraph'),
  });
});

test('a gateway starts while such a subgraph is down only if it has the schema in a file', async () => {
  await new Promise((closed) => loyalty.close(closed).closeAllConnections());
  await expect(serve(backend.settings, 'all')).rejects.toThrow(
    /loyalty at http.*did not give its schema \(\w+.*subgraphs\.loyalty\.schema/,
  );

  const file = `${project({ 'loyalty.graphql': sdl }).path}/loyalty.graphql`;
  const server = await serve(
    withSubgraphs({ ...backend.settings.subgraphs, loyalty: { endpoint, schema: file } }),
    'all',
  );
  const { data, errors } = await postGraphql(server.url, '{ motto users { totalCount } }', {
    token: backend.admin,
  });
  await server.close();
  expect(data).toEqual({ motto: null, users: { totalCount: 2 } });
  expect(errors).toMatchObject([{ extensions: { code: 'UNAVAILABLE' } }]);
});
