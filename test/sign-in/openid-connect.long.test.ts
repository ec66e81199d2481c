import { decodeJwt, generateKeyPair, SignJWT, UnsecuredJWT } from 'jose';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { Ports } from '../../infra/dev/local/system/ports.ts';
import { EXTERNAL_ID_KIND } from '../../infra/ops/operator/external-users.ts';
import { setTenant } from '../../infra/ops/tenants/set-tenant.ts';
import { serve } from '../../infra/serve/serve.ts';
import { withShop } from '../../infra/shop/shop.ts';
import { settingsSchema } from '../../shared/config/settings.ts';
import {
  eventually,
  eventuallyPasses,
  postGraphql,
  shop,
  startBackend,
  type Shop,
  type TestBackend,
} from '../kit/index.ts';
import { verifyShop } from '../kit/verify-shop.ts';
import { project } from '../subgraphs/project.ts';
import { AUDIENCE, startProvider } from './start-provider.ts';

const ME = '{ me { id name email role } }';

let provider: Awaited<ReturnType<typeof startProvider>>;
let other: typeof provider;
let backend: TestBackend;
let api: Shop;

const me = (token: string) => api.ok(ME, { token });
const codeOf = async (token: string) => (await backend.graphql(ME, { token })).errors?.[0]?.extensions.code;
const verified = (email: string) => ({ email, email_verified: true });
const setRole = (id: string, role: string) =>
  api.ok(`mutation { updateUser(id: "${id}", input: { role: ${role} }) { id } }`, { token: backend.admin });

beforeAll(async () => {
  [provider, other] = [await startProvider(), await startProvider()];
  const issuers = [
    { issuer: provider.issuer, audience: AUDIENCE },
    { issuer: provider.issuer, audience: 'https://acme.example/api', tenant: 'acme' },
    { issuer: other.issuer, audience: AUDIENCE, alwaysCreate: true, claimPrefix: 'shop/' },
  ];
  const subgraphs = { users: { port: await new Ports().pick() } };
  backend = await startBackend({ settings: { auth: { issuers }, subgraphs } });
  api = shop(backend);
});
afterAll(async () => {
  provider?.stop();
  other?.stop();
  await backend?.stop();
});

test('the first sight of an issuer and subject makes one account, however many requests race', async () => {
  const token = await provider.signIn('auth0|ann', {
    ...verified('Ann@shop.example'),
    name: 'Ann',
    role: 'ADMIN',
  });
  const answers = await Promise.all(Array.from({ length: 8 }, () => me(token)));
  const ann = { id: answers[0].id, name: 'Ann', email: 'ann@shop.example', role: 'USER' };
  expect(answers).toEqual(Array(8).fill(ann));
  expect(await backend.sql('shard0a', 'select user_id from users.users')).toHaveLength(1);
  await api.sell({ token });

  expect(await me(await provider.signIn('auth0|ann', verified('moved@shop.example')))).toEqual(ann);
  const namesake = await me(await other.signIn('auth0|ann', { 'shop/name': 'Another Ann' }));
  expect(namesake).toMatchObject({ name: 'Another Ann', email: null });
  expect(namesake.id).not.toBe(ann.id);
});

test('an email never leads to an account that exists, and an unverified one is not taken', async () => {
  const local = await api.register();
  for (const email_verified of [true, false]) {
    const newcomer = await me(
      await provider.signIn(`claims ${email_verified}`, { email: local.email, email_verified }),
    );
    expect(newcomer.id).not.toBe(local.id);
    expect(newcomer.email).toBeNull();
  }
  expect((await me(await provider.signIn('squatter', { email: 'free@shop.example' }))).email).toBeNull();
  await api.register({ email: 'free@shop.example' });
});

test('a token for another audience or tenant, expired, forged or unsigned, is refused', async () => {
  const stranger = (await generateKeyPair('ES256')).privateKey;
  const good = await provider.craft({});
  const tokens = await Promise.all([
    provider.signIn('bob', {}, 'https://elsewhere.example'),
    provider.signIn('bob', {}, 'https://acme.example/api'),
    provider.craft({ exp: Math.floor(Date.now() / 1000) - 1 }),
    provider.craft({ exp: undefined }),
    provider.craft({ sub: '' }),
    provider.craft({ events: {} }),
    provider.craft({ iss: other.issuer }),
    provider.craft({ iss: `${provider.issuer}/unlisted` }),
    provider.craft({}, stranger),
    new UnsecuredJWT(decodeJwt(good)).encode(),
  ]);
  expect(await Promise.all(tokens.map(codeOf))).toEqual(tokens.map(() => 'UNAUTHENTICATED'));
  expect(await codeOf(good)).toBeUndefined();
  expect(provider.requests.join()).not.toContain('unlisted');
});

test('a demotion and a deletion reach a token that is in use', async () => {
  const { id } = await me(await provider.signIn('cy'));
  await setRole(id, 'STAFF');
  const token = await provider.signIn('cy');
  await api.ok('{ users { totalCount } }', { token });
  await setRole(id, 'USER');
  expect((await api.refusal('{ users { totalCount } }', { token })).code).toBe('FORBIDDEN');

  await api.ok(`mutation { deleteUser(id: "${id}") }`, { token });
  expect(await codeOf(token)).toBe('UNAUTHENTICATED');
  const later = await provider.craft({ sub: 'cy', iat: Math.floor(Date.now() / 1000) + 1 });
  expect((await me(later)).id).not.toBe(id);
});

test('a gateway in a process of its own asks the subgraph over HTTP', async () => {
  const urls = [`http://127.0.0.1:${backend.settings.subgraphs.users!.port}`];
  const everywhere = { urls, cluster: 'main' };
  const subgraphs = { users: everywhere, products: everywhere, orders: everywhere };
  const gateway = await serve({ ...backend.settings, subgraphs }, 'gateway');
  const answer = await postGraphql(gateway.url, ME, {
    token: await provider.signIn('di', { name: 'Di' }),
  }).finally(() => gateway.close());
  expect(answer.data).toMatchObject({ me: { name: 'Di' } });
});

const secret = 'the secret of the application that we keep';
const WHO = '{ caller }';
const NO_SHOP = { users: { enabled: false }, products: { enabled: false }, orders: { enabled: false } };
const who = project({
  'schema.graphql': 'scalar JSON type Query { caller: JSON, report: String }',
  'who.ts': `import { defineSubgraph, rules } from 'shardweave';
    export default defineSubgraph({
      name: 'who', schema: new URL('./schema.graphql', import.meta.url), entities: [], migrations: [],
      policy: { Query: { caller: rules.anyone, report: rules.scope('read', 'reports') } },
      resolvers: { Query: { caller: (_, __, { caller }) => caller, report: () => 'Fine' } } });`,
});

const sign = (claims: object) =>
  new SignJWT({ ...claims })
    .setProtectedHeader({ alg: 'HS256' })
    .setExpirationTime('10m')
    .sign(Buffer.from(secret));

/** One more process on the same storage, for a team that keeps its own sign-in. */
async function serveWith(issuer: object, subgraphs: object = {}) {
  const settings = withShop(
    settingsSchema.parse({
      ...backend.settings,
      auth: { issuers: [issuer] },
      subgraphs: { ...subgraphs, who: { module: `${who.path}/who.ts` } },
    }),
  );
  const server = await serve(settings, 'all');
  onTestFinished(() => server.close());
  return shop({ graphql: (query, options) => postGraphql(server.url, query, options) });
}

test('a uuid gets one user_id on every gateway, with no accounts, and `token --user` gives the same caller', async () => {
  const issuer = {
    secret,
    userIdClaim: 'user.id',
    userIdType: 'uuid',
    roleClaim: 'role',
    scopesClaim: 'scope',
  };
  const gateways = [await serveWith(issuer, NO_SHOP), await serveWith(issuer, NO_SHOP)];
  const [id, adopted] = [crypto.randomUUID(), crypto.randomUUID()];
  const callers = await Promise.all(
    Array.from({ length: 8 }, async (_, jti) => {
      const user = { id: jti < 4 ? id : id.toUpperCase() };
      return gateways[jti % 2].ok(WHO, {
        token: await sign({ jti, user, role: 'staff', scope: 'read reports' }),
      });
    }),
  );
  const { userId } = callers[0];
  const caller = { userId, externalId: id, role: 'STAFF', scopes: ['read', 'reports'], version: 0 };
  expect(callers).toEqual(Array(8).fill(caller));
  expect(BigInt((await api.register()).id)).toBeGreaterThan(BigInt(userId));

  const flags = [
    '--set',
    `auth.issuers=${JSON.stringify([issuer])}`,
    '--set',
    'subgraphs.users.enabled=false',
  ];
  const printed = await Promise.all(
    [id, userId].map((user) =>
      backend.cli('token', '--user', user, '--role', 'staff', '--scope', 'read', 'reports', ...flags),
    ),
  );
  for (const { stdout } of printed)
    expect(await gateways[0].ok(WHO, { token: stdout.trim() })).toEqual(caller);
  expect(await gateways[0].ok('{ report }', { token: printed[0].stdout.trim() })).toBe('Fine');

  const link = `insert into directory.claims select id, $1, $2, 900 from directory.tenants`;
  await backend.sql('directory', link, [EXTERNAL_ID_KIND, adopted]);
  const token = await sign({ user: { id: adopted }, role: 'admin', scope: 'read' });
  expect(await gateways[1].ok(WHO, { token })).toMatchObject({ userId: '900' });
  expect(await gateways[1].refusal('{ report }', { token })).toMatchObject({ code: 'FORBIDDEN' });

  const withAccounts = await serveWith(issuer);
  const named = await sign({ user: { id }, name: 'Eve' });
  expect(await withAccounts.ok(ME, { token: named })).toMatchObject({ id: userId, name: 'Eve' });
});

test('an integer is the id of the account, and sign-up never gives out one that the issuer may', async () => {
  const own = await serveWith({ secret, userIdClaim: 'sub' });
  const answers = await Promise.all(
    Array.from({ length: 8 }, async (_, jti) => {
      const claims = { jti, sub: jti % 2 ? 700 : '700', name: 'Flo', ...verified('flo@shop.example') };
      return own.ok(ME, { token: await sign(claims) });
    }),
  );
  expect(answers).toEqual(Array(8).fill({ id: '700', name: 'Flo', email: 'flo@shop.example', role: 'USER' }));
  const namesake = await sign({ sub: 701, ...verified('flo@shop.example') });
  expect(await own.ok(ME, { token: namesake })).toMatchObject({ id: '701', email: null });
  expect((await verifyShop(backend.settings, { report: () => {} })).faults).toEqual([]);

  await setRole('700', 'STAFF');
  const token = await sign({ sub: 700, role: 'admin' });
  expect(await own.ok(WHO, { token })).toMatchObject({ userId: '700', externalId: '700', role: 'STAFF' });
  await own.ok('mutation { deleteUser(id: "700") }', { token });
  expect(await own.refusal(ME, { token })).toMatchObject({ code: 'UNAUTHENTICATED' });

  expect((await own.register()).id).toBe('1000000000000001');
  for (const sub of ['9007199254740993', '9223372036854775807'])
    expect(await own.ok(ME, { token: await sign({ sub }) })).toMatchObject({ id: sub });
  expect((await own.register()).id).toBe('9007199254740994');
});

test('an issuer with keys can name the id too, and no account is passed from one of its users to another', async () => {
  const { id } = await me(await provider.signIn('3'));
  const own = await serveWith({ issuer: provider.issuer, audience: AUDIENCE, userIdClaim: 'sub' });
  expect(await own.ok(ME, { token: await provider.signIn('800') })).toMatchObject({ id: '800' });
  await expect(own.ok(ME, { token: await provider.signIn(id) })).rejects.toThrow('another user');
  const shared = await sign({ iss: provider.issuer, aud: AUDIENCE, sub: '800' });
  expect(await own.refusal(ME, { token: shared })).toMatchObject({ code: 'UNAUTHENTICATED' });
});

test('closed registration keeps newcomers out, unless their issuer is exempt', async () => {
  await setTenant(backend.settings, 'default', { features: { registration: false } });
  await eventuallyPasses(() => expect(api.register()).rejects.toThrow('closed'));
  expect(await codeOf(await provider.signIn('newcomer'))).toBe('FORBIDDEN');
  expect(await codeOf(await provider.signIn('auth0|ann'))).toBeUndefined();
  expect(await codeOf(await other.signIn('newcomer'))).toBeUndefined();
});

test('a new key is fetched, and known keys outlast the provider', async () => {
  await provider.rotateKey();
  const token = await provider.signIn('auth0|ann');
  await eventually(() => me(token));
  const unseen = await provider.signIn('auth0|ann');
  provider.stop();
  expect((await me(unseen)).name).toBe('Ann');
});

test.each([
  ['true', 'text@shop.example'],
  ['false', null],
])('email_verified may be the text "%s"', async (email_verified, email) => {
  const claims = {
    'shop/email': `${email_verified === 'true' ? 'text' : 'other'}@shop.example`,
    'shop/email_verified': email_verified,
  };
  expect(await me(await other.signIn(`text ${email_verified}`, claims))).toMatchObject({ email });
});
