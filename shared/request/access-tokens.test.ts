import { UnsecuredJWT } from 'jose';
import { afterEach, expect, test, vi } from 'vitest';
import { settingsSchema } from '../config/settings.ts';
import { AccessTokens } from './access-tokens.ts';

const tenant = { id: 't1', name: 'acme', currency: 'USD', features: {}, customFields: {} };
const ann = { userId: '9007199254740993', role: 'STAFF', version: 3 } as const;
const [older, newer] = ['o'.repeat(32), 'n'.repeat(32)];
const signedBy = (secret: string, ...previousSecrets: string[]) =>
  new AccessTokens(settingsSchema.parse({ secret, previousSecrets }));
const refused = { code: 'UNAUTHENTICATED' };

afterEach(() => vi.useRealTimers());

test.each([ann, { userId: null, role: 'ADMIN', version: 0 } as const])(
  'another process reads %j',
  async (caller) => {
    const { token } = await signedBy(older).issue(tenant, caller);
    expect(await signedBy(older).verify(tenant, token)).toEqual(caller);
  },
);

test('a remembered token still expires, and is still bound to its tenant', async () => {
  const tokens = signedBy(older);
  const { token, expiresAt } = await tokens.issue(tenant, ann);
  await tokens.verify(tenant, token);
  await expect(tokens.verify({ ...tenant, id: 't2' }, token)).rejects.toMatchObject(refused);
  vi.setSystemTime(expiresAt);
  await expect(tokens.verify(tenant, token)).rejects.toThrow('expired');
});

test('a token outlives a rotation for as long as its secret is listed', async () => {
  const { token } = await signedBy(older).issue(tenant, ann);
  expect(await signedBy(newer, older).verify(tenant, token)).toEqual(ann);
  expect(signedBy(newer, older).jwks().keys).toEqual([
    ...signedBy(newer).jwks().keys,
    ...signedBy(older).jwks().keys,
  ]);
  await expect(signedBy(newer).verify(tenant, token)).rejects.toMatchObject(refused);
});

test('an unsigned token is refused', async () => {
  const claims = { iss: 'shardweave', aud: 't1', sub: 'operator', role: 'ADMIN', ver: 0, exp: 2 ** 32 };
  await expect(signedBy(older).verify(tenant, new UnsecuredJWT(claims).encode())).rejects.toMatchObject(
    refused,
  );
});
