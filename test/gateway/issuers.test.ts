import { generateKeyPair, SignJWT, UnsecuredJWT, type JWTPayload } from 'jose';
import { expect, onTestFinished, test, vi } from 'vitest';
import type { Users } from '../../gateway/identity/external-callers.ts';
import { scopeFromHeaders } from '../../shared/request/scope-headers.ts';
import { startStandAlone, startWithStore, tenantNamed } from './start-edge.ts';

const READ = '{ book(id: 1) { id } }';
const secret = 'the secret of the application that we keep';
const own = { secret, userIdClaim: 'sub' };
const users: Users = { userOf: async ({ value }) => ({ userId: value, role: 'USER', version: 1 }) };

const claimsOf = (claims: object) =>
  ({ sub: '7', exp: Math.floor(Date.now() / 1000) + 600, ...claims }) as JWTPayload;
const sign = (claims: object = {}, key: string | Uint8Array | CryptoKey = secret, alg = 'HS256') =>
  new SignJWT(claimsOf(claims))
    .setProtectedHeader({ alg })
    .sign(typeof key === 'string' ? Buffer.from(key) : key);
const bearer = (token: string, tenant = 'default') => ({
  authorization: `Bearer ${token}`,
  'x-tenant': tenant,
});
const refusals = ({ logs }: { logs: Record<string, unknown>[] }) =>
  logs.filter(({ msg }) => msg === 'Refused a token');

async function start(issuers: object[], given = users) {
  const edge = await startWithStore({ auth: { issuers } }, { users: given });
  /** The caller whom the subgraph is told of, or else the code. */
  async function callerOf(token: string, tenant?: string) {
    const { error } = await edge.ask(READ, bearer(token, tenant));
    return (
      error?.extensions.code ?? (await scopeFromHeaders(edge.books.calls.at(-1)!.headers, tenantNamed)).caller
    );
  }
  return { ...edge, callerOf };
}

test('a token of a shared secret gives a subgraph the id, the role and the scopes', async () => {
  const { callerOf } = await start([{ ...own, userIdType: 'text', roleClaim: 'role', scopesClaim: 'scope' }]);
  expect(await callerOf(await sign({ sub: 'ann', role: 'staff', scope: 'read; 書く' }))).toEqual({
    userId: 'ann',
    version: 1,
    role: 'STAFF',
    externalId: 'ann',
    scopes: ['read;', '書く'],
  });
});

test('an issuer that is listed twice may use either secret', async () => {
  const bytes = Uint8Array.from({ length: 64 }, (_, i) => 255 - i);
  const next = {
    secret: Buffer.from(bytes).toString('base64'),
    secretEncoding: 'base64',
    algorithm: 'HS512',
  };
  const { callerOf } = await start([own, { ...own, ...next }]);
  expect(await callerOf(await sign())).toMatchObject({ userId: '7' });
  expect(await callerOf(await sign({}, bytes, 'HS512'))).toMatchObject({ userId: '7' });
  expect(await callerOf(await sign({}, bytes, 'HS256'))).toBe('UNAUTHENTICATED');
});

test('a token opens only its tenant, also once the gateway knows it', async () => {
  const { callerOf } = await start([
    { ...own, requiredClaims: { org: 1 } },
    { ...own, requiredClaims: { org: 2 }, tenant: 'acme' },
  ]);
  const [ours, theirs] = [await sign({ org: 1 }), await sign({ org: 2 })];
  expect([await callerOf(ours), await callerOf(theirs, 'acme')]).toMatchObject([
    { userId: '7' },
    { userId: '7' },
  ]);
  expect([await callerOf(ours, 'acme'), await callerOf(theirs)]).toEqual(Array(2).fill('UNAUTHENTICATED'));
});

test('an account with another id than the token names is not used', async () => {
  const accountOf = async () => ({ userId: '501', role: 'USER', version: 1 }) as const;
  const edge = await start([own], { ...users, accountOf });
  expect(await edge.callerOf(await sign())).toBe('UNAUTHENTICATED');
  expect(refusals(edge)).toMatchObject([{ reason: expect.stringContaining('must heed "userId"') }]);
});

test.each([
  ['another secret', () => sign({}, `${secret}!`), /signature does not fit/],
  ['another hash', () => sign({}, secret, 'HS384'), /algorithm is not that of its issuer/],
  ['a key', async () => sign({}, (await generateKeyPair('ES256')).privateKey, 'ES256'), /algorithm/],
  ['no signature', () => new UnsecuredJWT(claimsOf({})).encode(), /algorithm/],
  ['no end', () => sign({ exp: undefined }), /lacks the claim "exp"/],
  ['an end that is past', () => sign({ exp: 1 }), /expired/],
  ['a start that is to come', () => sign({ nbf: 2 ** 32 }), /not valid yet/],
  ['an audience', () => sign({ aud: 'password-reset' }), /No entry of auth.issuers/],
  ['an issuer', () => sign({ iss: 'other' }), /No entry of auth.issuers/],
  ['our name', () => sign({ iss: 'shardweave' }), /algorithm/],
  ['a bad id', () => sign({ sub: '07', type: 'access' }), /"sub" is not a whole number/],
  ['another purpose', () => sign({ type: 'refresh' }), /"type" .* requiredClaims/],
  ['no form', () => 'opaque-api-key', /not a signed JWT/],
])('the log says why a token with %s is refused, and the client is not told', async (_, make, reason) => {
  const edge = await start([{ ...own, requiredClaims: { type: 'access' } }]);
  const token = await make();
  const { status, error } = await edge.ask(READ, bearer(token));
  expect([status, error.message]).toEqual([
    401,
    expect.stringMatching(/^The access token (is not valid|has expired)\.$/),
  ]);
  expect(refusals(edge)).toMatchObject([{ reason: expect.stringMatching(reason), tenant: 'default' }]);
  for (const part of [secret, ...token.split('.').filter(Boolean)])
    expect(JSON.stringify(edge.logs)).not.toContain(part);
});

test('many refused tokens make one line for each reason, and the next line counts them', async () => {
  const edge = await start([own]);
  let now = performance.now();
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => now);
  onTestFinished(() => clock.mockRestore());
  for (let i = 0; i < 20; i++) await edge.callerOf(await sign({ iss: `${i}`.repeat(1000) }));
  await edge.callerOf(await sign({ exp: 1 }));
  now += 10_001;
  await edge.callerOf(await sign({ iss: 'last' }));
  expect(refusals(edge)).toMatchObject([
    { iss: '0'.repeat(200), unlogged: 0 },
    {},
    { iss: 'last', unlogged: 19 },
  ]);
});

test('a stand-alone gateway checks the tokens of such an issuer, and limits each user', async () => {
  const edge = await startStandAlone({
    auth: { issuers: [own] },
    gateway: { forwardHeaders: ['authorization'] },
    rateLimit: { user: 1 },
  });
  const statusOf = async (token: string) => (await edge.ask(READ, bearer(token))).status;
  expect([await statusOf(await sign({}, `${secret}!`)), await statusOf('opaque')]).toEqual([401, 401]);
  expect(refusals(edge)).toHaveLength(2);
  expect(edge.books.calls).toEqual([]);

  const [ann, bob] = [await sign(), await sign({ sub: 8 })];
  expect([await statusOf(ann), await statusOf(ann), await statusOf(bob)]).toEqual([200, 429, 200]);
  expect(edge.books.calls.at(-1)!.headers.authorization).toBe(`Bearer ${bob}`);
  expect((await edge.ask(READ)).status).toBe(200);
});

test('an issuer with no userIdClaim has no effect on a stand-alone gateway', async () => {
  const edge = await startStandAlone({
    auth: { issuers: [{ issuer: 'https://id.example', audience: 'api' }] },
  });
  expect((await edge.ask(READ, bearer('opaque'))).status).toBe(200);
  expect(edge.logs.map(({ msg }) => msg).join()).toMatch(/auth.issuers.0 has no effect.*userIdClaim/);
});
