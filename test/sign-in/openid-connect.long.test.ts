import { decodeJwt, generateKeyPair, UnsecuredJWT } from 'jose';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { Ports } from '../../infra/dev/local/system/ports.ts';
import { setTenant } from '../../infra/ops/tenants/set-tenant.ts';
import { serve } from '../../infra/serve/serve.ts';
import {
  eventually,
  eventuallyPasses,
  postGraphql,
  shop,
  startBackend,
  type Shop,
  type TestBackend,
} from '../kit/index.ts';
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
