import { pbkdf2Sync, randomUUID } from 'node:crypto';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { createAdmin } from '../../infra/shop/accounts.ts';
import { eventually, shop, startBackend, type Shop, type TestBackend } from '../kit/index.ts';

const LOGIN =
  'mutation ($email: String!, $password: String!) { login(email: $email, password: $password) { accessToken } }';
const USERS = '{ users { totalCount } }';
const WRONG = 'not-the-password';

let backend: TestBackend;
let api: Shop;
let addresses = 0;

const newAddress = () => `192.0.2.${++addresses}`;
const login = (variables: { email: string; password: string }, address = newAddress(), gateway = 0) =>
  backend.graphql(LOGIN, { variables, gateway, headers: { 'x-forwarded-for': address } });
/** The limit that refused it, or else the code, or `ok`. */
async function attempt(...args: Parameters<typeof login>) {
  const { limit, code } = (await login(...args)).errors?.[0]?.extensions ?? {};
  return limit ?? code ?? 'ok';
}
const update = (id: string, input: string) =>
  backend.graphql(`mutation { updateUser(id: "${id}", input: { ${input} }) { id } }`, {
    token: backend.admin,
  });

async function staffMember() {
  const user = await api.register();
  await update(user.id, 'role: STAFF');
  return { ...user, token: (await login(user)).data.login.accessToken as string };
}

beforeAll(async () => {
  backend = await startBackend({
    gateways: 2,
    settings: {
      gateway: { trustedProxies: ['127.0.0.1'] },
      rateLimit: { enabled: true, accountFailures: 3, addressFailures: 4 },
    },
  });
  api = shop(backend);
});
afterAll(() => backend?.stop());

test('the rules hold wherever a password is set', async () => {
  const user = await api.register({ email: 'ann.weaver@shop.example' });
  const token = backend.admin;
  const refusals = await Promise.all([
    api.refusal(
      'mutation { register(input: { email: "b@shop.example", name: "B", password: "password1" }) { expiresAt } }',
    ),
    api.refusal(
      'mutation { createUser(input: { email: "b@shop.example", name: "B", password: "58203749162" }) { id } }',
      { token },
    ),
    api.refusal(`mutation { updateUser(id: "${user.id}", input: { password: "AnnWeaver1" }) { id } }`, {
      token,
    }),
    api.refusal(
      `mutation { changePassword(currentPassword: "${user.password}", newPassword: "short") { expiresAt } }`,
      user,
    ),
  ]);
  expect(refusals.map(({ field }) => field)).toEqual(['password', 'password', 'password', 'newPassword']);
  await expect(
    createAdmin(backend.settings, undefined, { name: 'B', email: 'b@shop.example', password: 'admin123' }),
  ).rejects.toThrow('too common');
  expect(await attempt(user)).toBe('ok');
});

test('guesses at an account are throttled over all addresses and gateways, whether or not it exists', async () => {
  const user = await api.register();
  const guess = async (email: string) => {
    const errors = [];
    for (const spelling of [email, email.toUpperCase(), ` ${email}`, email])
      errors.push(
        (await login({ email: spelling, password: WRONG }, newAddress(), errors.length % 2)).errors![0]!,
      );
    return errors;
  };
  const [known, unknown] = [await guess(user.email), await guess('nobody@shop.example')];
  expect(known.slice(0, 3)).toEqual(unknown.slice(0, 3));
  for (const errors of [known, unknown]) {
    expect(errors[2]!.extensions.code).toBe('UNAUTHENTICATED');
    expect(errors[3]!.extensions).toMatchObject({
      code: 'RATE_LIMITED',
      limit: 'accountFailures',
      max: 3,
      retryAfter: expect.any(Number),
    });
  }
  expect(await attempt(user)).toBe('accountFailures');
  const change = `mutation { changePassword(currentPassword: "${user.password}", newPassword: "weave-a-shard") { expiresAt } }`;
  expect((await api.refusal(change, user)).limit).toBe('accountFailures');
  expect(String(await backend.redis('KEYS', '*'))).not.toContain('shop.example');
});

test('guesses from an address are throttled over all accounts, and a success buys no more', async () => {
  const user = await api.register();
  const address = newAddress();
  const outcomes = [];
  for (let i = 0; i < 4; i++) {
    outcomes.push(await attempt(user, address));
    await login({ email: `${randomUUID()}@shop.example`, password: WRONG }, address, i % 2);
  }
  outcomes.push(await attempt(user, address), await attempt(user));
  expect(outcomes).toEqual(['ok', 'ok', 'ok', 'ok', 'addressFailures', 'ok']);
});

test('a burst gets few more guesses than a slow attack, and a burst of right passwords is not refused', async () => {
  const user = await api.register();
  const burst = (password: string) =>
    Promise.all(Array.from({ length: 12 }, () => attempt({ ...user, password })));
  expect(await burst(user.password)).toEqual(Array(12).fill('ok'));
  const checked = (await burst(WRONG)).filter((outcome) => outcome === 'UNAUTHENTICATED');
  expect(checked.length).toBeLessThan(3 + backend.settings.auth.hashConcurrency);
});

test('an imported hash is replaced at the first login, also by several at once', async () => {
  const user = await api.register();
  const django = `pbkdf2_sha256$1000$salt$${pbkdf2Sync('abc', 'salt', 1000, 32, 'sha256').toString('base64')}`;
  await backend.sql('shard0a', 'update users.users set password_hash = $2 where user_id = $1', [
    user.id,
    django,
  ]);
  const logins = Array.from({ length: 4 }, () => attempt({ ...user, password: 'abc' }));
  expect(await Promise.all(logins)).toEqual(['ok', 'ok', 'ok', 'ok']);
  const [row] = await backend.sql('shard0a', 'select password_hash from users.users where user_id = $1', [
    user.id,
  ]);
  expect(row!.password_hash).toMatch(/^\$argon2id\$/);
});

test('a demoted or deleted user loses their token on every gateway', async () => {
  const [demoted, deleted] = [await staffMember(), await staffMember()];
  for (const { token } of [demoted, deleted]) await api.ok(USERS, { token, gateway: 1 });
  await update(demoted.id, 'role: USER');
  await api.ok(`mutation { deleteUser(id: "${deleted.id}") }`, { token: backend.admin });
  for (const { token } of [demoted, deleted])
    await eventually(async () => (await backend.graphql(USERS, { token, gateway: 1 })).status === 401);
  const token = (await login(demoted)).data.login.accessToken;
  expect((await api.refusal(USERS, { token, gateway: 1 })).code).toBe('FORBIDDEN');
});

test('a demotion whose commit fails only signs the user out', async () => {
  const user = await staffMember();
  await backend.sql(
    'shard0a',
    `create function fail() returns trigger language plpgsql as $$ begin raise sqlstate '55P03'; end $$;
     create constraint trigger fail after update of role on users.users initially deferred for each row execute function fail()`,
  );
  expect((await update(user.id, 'role: USER')).errors).toBeDefined();
  await backend.sql('shard0a', 'drop function fail cascade');
  expect((await api.refusal(USERS, user)).code).toBe('UNAUTHENTICATED');

  const token = (await login(user)).data.login.accessToken;
  await api.ok(USERS, { token });
  await update(user.id, 'role: USER');
  expect((await api.refusal(USERS, { token })).code).toBe('UNAUTHENTICATED');
});

test('without Redis guesses are still throttled, and without the directory no demotion is acknowledged', async () => {
  const user = await staffMember();
  await backend.kill('redis');
  const outcomes = [];
  for (let i = 0; i < 4; i++) outcomes.push(await attempt({ ...user, password: WRONG }));
  expect(outcomes.slice(2)).toEqual(['UNAUTHENTICATED', 'accountFailures']);

  await backend.kill('directory');
  expect((await update(user.id, 'role: USER')).errors?.[0]?.extensions.code).toBe('UNAVAILABLE');
  expect((await api.ok('{ me { role } }', user)).role).toBe('STAFF');
});
