import { expect, test } from 'vitest';
import { checkSettings } from './check-settings.ts';
import { maskSecrets } from './mask-secrets.ts';

const secret = '8c1f0b6e5d2a49c7b3e1f0a9d8c7b6a5';
const own = { secret, userIdClaim: 'sub' };
const provider = { issuer: 'https://id.example', audience: 'api' };

const check = (issuers: object[], variables = {}) =>
  checkSettings({
    variables: { SHARDWEAVE_SECRET: secret, SHARDWEAVE_AUTH_ISSUERS: JSON.stringify(issuers), ...variables },
  });
const mistakes = (...issuers: object[]) => check(issuers).mistakes.map((it) => `${it.key}: ${it.message}`);

test.each([
  [{ ...own, secret: secret.slice(1) }, /secret: It is too short: HS256 needs 32 bytes/],
  [{ ...own, algorithm: 'HS512' }, /secret: .*HS512 needs 64 bytes/],
  [{ ...own, secretEncoding: 'base64' }, /secret: It is too short/],
  [{ ...own, secret: `${secret}?${secret}`, secretEncoding: 'base64' }, /secret: It is not base64/],
  [{ ...own, secret: `django-insecure-${secret}` }, /secret: Production refuses/],
  [{ ...own, secret: `-----BEGIN PUBLIC KEY-----${secret}` }, /secret: This is a key/],
  [{ ...own, algorithm: 'RS256' }, /algorithm: With "secret"/],
  [{ ...own, algorithm: 'none' }, /algorithm: Expected one of/],
  [{ ...own, jwksUrl: 'https://id.example/keys' }, /jwksUrl: .*List it twice/],
  [{ ...own, issuer: 'shardweave' }, /issuer: .*own tokens/],
  [{ ...own, userIdType: 'uuid', reservedUserIds: 5 }, /reservedUserIds: /],
  [{ ...own, roles: { boss: 'ADMIN' } }, /roles: It goes with "roleClaim"/],
  [{ secret }, /userIdClaim: Missing/],
  [{ ...provider, algorithm: 'HS256' }, /secret: Missing/],
  [{ ...provider, userIdType: 'uuid' }, /userIdType: It goes with "userIdClaim"/],
  [{ ...provider, issuer: 'http://id.example' }, /issuer: Give an https/],
  [{ issuer: provider.issuer, userIdClaim: 'sub' }, /audience: Missing/],
  [{ issuer: provider.issuer, jwksUrl: 'https://id.example/keys' }, /audience: Missing/],
])('%j is refused by name', (issuer, message) => {
  expect(mistakes(issuer)).toEqual([expect.stringMatching(new RegExp(`^auth.issuers.0.${message.source}`))]);
  expect(mistakes(issuer).join()).not.toContain(secret.slice(1));
});

test('two tenants may not take the same tokens, if those name a user or a role', () => {
  const acme = { ...own, tenant: 'acme' };
  const opened = [expect.stringMatching(/^auth.issuers.1.tenant: The tokens of auth.issuers.0 would open/)];
  expect(mistakes(own, acme)).toEqual(opened);
  expect(mistakes(own, { ...acme, requiredClaims: { org: 'acme' } })).toEqual(opened);
  expect(mistakes(provider, { ...provider, tenant: 'acme', roleClaim: 'role' })).toEqual(opened);

  expect(mistakes({ ...own, requiredClaims: { org: 1 } }, { ...acme, requiredClaims: { org: 2 } })).toEqual(
    [],
  );
  expect(mistakes(own, { ...acme, audience: 'acme' })).toEqual([]);
  expect(mistakes(own, { ...acme, secret: `${secret}2` })).toEqual([]);
  expect(mistakes(provider, { ...provider, tenant: 'acme' })).toEqual([]);
});

test('the secret may come from a variable, and is masked', () => {
  const { settings } = check([{ userIdClaim: 'id' }], { SHARDWEAVE_AUTH_ISSUERS_0_SECRET: `${secret}!` });
  expect(settings?.auth.issuers).toMatchObject([{ userIdClaim: 'id', secret: `${secret}!` }]);
  expect(JSON.stringify(maskSecrets(settings))).not.toContain(secret);
});
