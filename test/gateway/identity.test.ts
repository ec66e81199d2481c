import { createLocalJWKSet, jwtVerify } from 'jose';
import { expect, test } from 'vitest';
import { settingsSchema } from '../../shared/config/settings.ts';
import { AccessTokens } from '../../shared/request/access-tokens.ts';
import { peerKey } from '../../shared/request/derive-key.ts';
import { PEER_KEY_HEADER, scopeFromHeaders } from '../../shared/request/scope-headers.ts';
import { memoryStore, secret, startStandAlone, startWithStore, tenantNamed } from './start-edge.ts';

const READ = '{ book(id: 1) { stars } }';
const WRITE = 'mutation { addBook(input: { title: "a" }) { stars } }';
const POSITIONS_HEADER = 'x-shardweave-positions';
const POSITION = 'shard0:1:1:500:70';
const ann = { userId: '7', role: 'USER', version: 1 } as const;
const tokens = new AccessTokens(settingsSchema.parse({ secret }));

type Edge = Awaited<ReturnType<typeof startWithStore>>;

async function bearer(caller: Parameters<typeof tokens.issue>[1] = ann, tenant = 'default', seconds = 600) {
  return { authorization: `Bearer ${(await tokens.issue(tenantNamed(tenant), caller, seconds)).token}` };
}

async function scopeOf(edge: Edge, headers: Record<string, string>) {
  expect((await edge.ask(READ, headers)).error).toBeUndefined();
  return scopeFromHeaders(edge.books.calls.at(-1)!.headers, (id) => tenantNamed(id.slice(3)));
}

function write(edge: Edge, headers = {}, position = POSITION) {
  edge.books.fault = (_req, res, answer) => {
    if (edge.books.calls.at(-1)?.query.startsWith('mutation')) res.setHeader(POSITIONS_HEADER, position);
    answer();
  };
  return edge.ask(WRITE, headers);
}

test('the tenant comes from the header or the subdomain, and is never guessed', async () => {
  const edge = await startWithStore({ gateway: { baseDomain: 'shop.example' } });
  const chosen = [
    [{}, 'default'],
    [{ host: 'shop.example' }, 'default'],
    [{ 'x-tenant': 'ACME' }, 'acme'],
    [{ host: 'Acme.Shop.Example.:4000' }, 'acme'],
    [{ host: 'acme.shop.example', 'x-tenant': 'acme' }, 'acme'],
    [{ host: 'acme.notshop.example' }, 'default'],
    [{ 'x-forwarded-host': 'acme.shop.example' }, 'default'],
  ] as const;
  for (const [headers, name] of chosen) expect((await scopeOf(edge, headers)).tenant.name).toBe(name);
  const refused = [
    [{ 'x-tenant': 'nobody' }, 'UNKNOWN_TENANT'],
    [{ 'x-tenant': '' }, 'UNKNOWN_TENANT'],
    [{ host: 'a.acme.shop.example' }, 'UNKNOWN_TENANT'],
    [{ host: 'acme.shop.example', 'x-tenant': 'default' }, 'BAD_USER_INPUT'],
  ] as const;
  for (const [headers, code] of refused)
    expect((await edge.ask(READ, headers)).error.extensions.code).toBe(code);
});

test('a good token gives the caller, and any other is refused', async () => {
  const edge = await startWithStore();
  expect((await scopeOf(edge, await bearer())).caller).toEqual(ann);
  expect((await scopeOf(edge, {})).caller).toBeNull();
  for (const headers of [
    { authorization: 'Bearer nonsense' },
    { authorization: 'Basic YTpi' },
    await bearer(ann, 'acme'),
    await bearer(ann, 'default', -1),
    await bearer({ ...ann, version: 0 }),
  ]) {
    const { status, error } = await edge.ask(READ, headers);
    expect([status, error.extensions.code]).toEqual([401, 'UNAUTHENTICATED']);
  }
});

test('another application can verify our tokens from the published keys', async () => {
  const { send } = await startWithStore();
  const keys = await send('/.well-known/jwks.json');
  const { token } = await tokens.issue(tenantNamed('acme'), ann);
  const { payload } = await jwtVerify(token, createLocalJWKSet(keys.json), { audience: 'id-acme' });
  expect(payload.sub).toBe('7');
  expect(keys.json.keys[0]).not.toHaveProperty('d');
});

test('a write is known on another gateway by token, cookie or header alone', async () => {
  const store = memoryStore();
  const [one, other] = [await startWithStore({}, { store }), await startWithStore({}, { store })];
  const { headers } = await write(one, await bearer());
  expect(one.ratings.calls[0]?.headers[POSITIONS_HEADER]).toBe(POSITION);

  const token = String(headers['x-consistency-token']);
  const cookie = `theme=dark; ${String(headers['set-cookie']).split(';')[0]}`;
  for (const means of [await bearer(), { cookie }, { 'x-consistency-token': token }]) {
    expect(String((await scopeOf(other, means)).positions)).toBe(POSITION);
  }
  for (const means of [
    await bearer({ ...ann, userId: '8' }),
    { cookie, 'x-tenant': 'acme' },
    { 'x-consistency-token': `A${token}` },
  ]) {
    expect(String((await scopeOf(other, means)).positions)).toBe('');
  }
  expect((await other.ask(READ, { cookie })).headers).not.toHaveProperty('set-cookie');

  const second = await write(other, { cookie }, 'shard1:1:1:9:9');
  const both = await scopeOf(one, { 'x-consistency-token': String(second.headers['x-consistency-token']) });
  expect(String(both.positions)).toBe(`${POSITION},shard1:1:1:9:9`);
});

test('the cookie follows its settings, and is Secure behind a trusted HTTPS proxy', async () => {
  const edge = await startWithStore({
    consistency: { seconds: 30, cookie: { name: 'seen', domain: 'shop.example', sameSite: 'strict' } },
    gateway: { trustedProxies: ['127.0.0.1'] },
  });
  expect((await write(edge)).headers['set-cookie']).toMatch(
    /^seen=[^;]+; Max-Age=30; Path=\/; Domain=shop.example; SameSite=Strict; HttpOnly$/,
  );
  expect((await write(edge, { 'x-forwarded-proto': 'https' })).headers['set-cookie']).toMatch(/; Secure$/);
});

test('internal headers pass neither from a client nor to or from a foreign subgraph', async () => {
  const edge = await startWithStore({ gateway: { forwardHeaders: ['Accept-Language'] } }, { foreign: true });
  edge.ratings.fault = (_req, res, answer) => (res.setHeader(POSITIONS_HEADER, POSITION), answer());
  const claims = {
    'x-shardweave-scope': 'id-acme;ADMIN;1;1;;0',
    [POSITIONS_HEADER]: POSITION,
    [PEER_KEY_HEADER]: 'x',
    'x-forwarded-for': '192.0.2.1',
  };
  const scope = await scopeOf(edge, { ...claims, 'accept-language': 'de', cookie: 'a=b' });
  expect([scope.tenant.name, scope.caller, scope.address, String(scope.positions)]).toEqual([
    'default',
    null,
    '127.0.0.1',
    '',
  ]);
  expect(edge.books.calls[0]?.headers[PEER_KEY_HEADER]).toBe(peerKey(secret));
  expect(Object.keys(edge.ratings.calls[0]!.headers).sort().join(' ')).toBe(
    'accept accept-language connection content-length content-type host x-request-id',
  );
  expect((await edge.ask(READ)).headers).not.toHaveProperty('x-consistency-token');
  expect(settingsSchema.safeParse({ gateway: { forwardHeaders: ['X-Shardweave-Scope'] } }).success).toBe(
    false,
  );
});

test('a stand-alone gateway leaves tokens to its subgraphs, even when it knows a secret', async () => {
  const { ask, books, send } = await startStandAlone({
    secret,
    gateway: { forwardHeaders: ['authorization'] },
  });
  await ask(READ, { authorization: 'Bearer theirs', 'x-tenant': 'nobody' });
  expect(books.calls[0]?.headers.authorization).toBe('Bearer theirs');
  expect(books.calls[0]?.headers).not.toHaveProperty(PEER_KEY_HEADER);
  expect((await send('/.well-known/jwks.json')).status).toBe(404);
});

test('rate limits count users by id and the rest by address, in each tenant', async () => {
  const { ask, send } = await startWithStore({
    rateLimit: { anonymous: 2, user: 3, windowSeconds: 3600 },
    gateway: { trustedProxies: ['127.0.0.0/8'] },
  });
  const allowed = async (headers: Record<string, string>) => {
    const statuses = [];
    for (let i = 0; i < 5; i++) statuses.push((await ask('{ __typename }', headers)).status);
    return statuses.filter((status) => status !== 429).length;
  };
  expect(await allowed({})).toBe(2);
  expect(await allowed({ 'x-tenant': 'acme' })).toBe(2);
  expect(await allowed({ 'x-forwarded-for': '192.0.2.1' })).toBe(2);
  expect(await allowed({ 'x-forwarded-for': '192.0.2.9, 192.0.2.1' })).toBe(0);
  expect(await allowed({ authorization: 'Bearer nonsense' })).toBe(2);
  expect(await allowed(await bearer())).toBe(3);
  expect(await allowed(await bearer({ ...ann, userId: '8' }))).toBe(3);
  expect(await allowed(await bearer({ userId: null, role: 'ADMIN', version: 1 }))).toBe(5);

  const { headers, error } = await ask(READ);
  expect(error.extensions).toEqual({
    code: 'RATE_LIMITED',
    limit: 'anonymous',
    max: 2,
    retryAfter: Number(headers['retry-after']),
  });
  expect((await send('/health/ready')).status).toBe(200);
});
