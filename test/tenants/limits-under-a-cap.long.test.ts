import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { getIntrospectionQuery } from 'graphql';
import { request } from 'undici';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { Ports } from '../../infra/dev/local/system/ports.ts';
import { issueUserToken } from '../../infra/shop/accounts.ts';
import { eventually, runCli, startBackend, type TestBackend } from '../kit/index.ts';

/** A process that goes over it dies, and every later request fails. */
const HEAP_MB = 192;
/** Far less than any of these would take if it were run, and far more than a refusal takes on a busy machine. */
const ANSWER_MS = 120_000;

let backend: TestBackend;
let server: ReturnType<typeof runCli>;
let port: number;

const times = (count: number, item: (index: number) => string) =>
  Array.from({ length: count }, (_, i) => item(i)).join(' ');

async function post(body: object | string, headers: Record<string, string> = {}) {
  const response = await request(`http://127.0.0.1:${port}/graphql`, {
    method: 'POST',
    headers: { 'content-type': 'application/json', ...headers },
    body: typeof body === 'string' ? body : JSON.stringify(body),
    signal: AbortSignal.timeout(ANSWER_MS),
  });
  const { errors } = (await response.body.json()) as {
    errors?: { extensions: { limit?: string; code: string } }[];
  };
  return errors ? (errors[0]!.extensions.limit ?? errors[0]!.extensions.code) : 'ok';
}

beforeAll(async () => {
  backend = await startBackend({ gateways: 0, redis: false });
  port = await new Ports().pick();
  const settings = [
    'rateLimit.enabled=true',
    'rateLimit.planningMs=1000',
    'gateway.introspection=true',
    'gateway.trustedProxies=127.0.0.1',
    ...['connectMs', 'statementMs', 'probeMs', 'poolWaitMs'].map((key) => `database.${key}=20000`),
  ];
  server = runCli(
    [
      'serve',
      'all',
      '--data-dir',
      backend.dataDir,
      '--port',
      String(port),
      ...settings.flatMap((it) => ['--set', it]),
    ],
    {
      env: { NODE_OPTIONS: `--max-old-space-size=${HEAP_MB}` },
    },
  );
  await eventually(async () => (await post({ query: '{ categories { name } }' })) === 'ok', {
    timeoutMs: 120_000,
    intervalMs: 250,
  });
});
afterAll(async () => {
  server?.child.kill('SIGKILL');
  await server?.ended;
  await backend?.stop();
});

test('each limit refuses a burst by its name, and introspection passes', async () => {
  const nested = (levels: number, first: number) =>
    `{ ${`products(first: ${first}) { nodes { seller { `.repeat(levels)} id ${'} } } '.repeat(levels)} }`;
  const bodies = {
    bodyBytes: { query: '{ me { id } }', variables: { pad: 'x'.repeat(1024 * 1024) } },
    documentBytes: { query: `{ me { id } } ${'#\n'.repeat(300_000)}` },
    tokens: { query: `{ me { id ${'@a '.repeat(30_000)} } }` },
    depth: { query: nested(100, 1) },
    aliases: { query: `{ ${times(1000, (i) => `a${i}: __typename`)} }` },
    selections: {
      query: `{ ...F0 } ${times(35, (i) => `fragment F${i} on Query { ...F${i + 1} ...F${i + 1} }`)}`,
    },
    repeats: { query: `{ ${'me { id } '.repeat(1000)} }` },
    cost: { query: nested(4, 250) },
    variableDepth: `{"query":"query($f: JSON) { products(filter: { customFields: $f }) { totalCount } }","variables":{"f":${'['.repeat(4e5)}${']'.repeat(4e5)}}}`,
  };
  for (const [i, [limit, body]] of Object.entries(bodies).entries()) {
    const burst = Array.from({ length: 5 }, () => post(body, { 'x-forwarded-for': `192.0.2.${i}` }));
    expect(await Promise.all(burst)).toEqual(Array(5).fill(limit));
  }
  expect(await post({ query: getIntrospectionQuery() })).toBe('ok');

  const query = 'mutation ($input: PlaceOrderInput!) { placeOrder(input: $input) { id } }';
  const register =
    'mutation { register(input: { email: "a@shop.example", name: "A", password: "plum-anvil-orbit" }) { expiresAt } }';
  expect(await post({ query: register })).toBe('ok');
  const { token } = await issueUserToken(backend.settings, undefined, '1');
  const input = { idempotencyKey: 'k', lines: Array(30_000).fill({ productId: '1_a', quantity: 1 }) };
  expect(await post({ query, variables: { input } }, { authorization: `Bearer ${token}` })).toBe(
    'orderLines',
  );
});

test('slow senders are cut off, and hold up nobody', async () => {
  const slow = Array.from({ length: 100 }, () => {
    const socket = connect(port, '127.0.0.1');
    socket.write(
      'POST /graphql HTTP/1.1\r\nhost: a\r\ncontent-type: application/json\r\ncontent-length: 999999\r\n\r\n{',
    );
    return text(socket);
  });
  expect(await post({ query: '{ categories { name } }' })).toBe('ok');
  for (const answer of await Promise.all(slow)) expect(answer).toContain('"limit":"receiveMs"');
});

test('a flood of documents just inside the limits uses up its sender’s planning time, and no one else’s', async () => {
  const branch = `products(first: 1) { nodes { id name price { amount } seller { name orders(first: 1) { nodes { id buyer { name } } } } } }`;
  const heavy = (n: number) => ({ query: `{ ${times(100, (i) => `a${n}_${i}: ${branch}`)} }` });
  const flood = Promise.all(
    Array.from({ length: 100 }, (_, n) => post(heavy(n), { 'x-forwarded-for': '198.51.100.1' })),
  );
  expect(
    await post({ query: '{ bystander: categories { name } }' }, { 'x-forwarded-for': '198.51.100.2' }),
  ).toBe('ok');
  expect(new Set(await flood)).toEqual(new Set(['ok', 'planningMs']));
});
