import { expect, test } from 'vitest';
import { issuerSettings } from '../../shared/config/issuer-settings.ts';
import type { TokenRefusal } from '../../shared/request/token-refusal.ts';
import { readClaims } from './read-claims.ts';

const UUID = '3f2b8c1e-9d4a-4b6f-8e21-7c5d0a1b2c3d';
const HASURA = 'https://hasura.io/jwt/claims';

/** @param claims As JSON, where the spelling of a number matters. */
function read(claims: object | string, settings: object = {}) {
  const [issuer] = issuerSettings.parse([{ secret: 's'.repeat(32), userIdClaim: 'sub', ...settings }]);
  const json = typeof claims === 'string' ? claims : JSON.stringify({ sub: 7, ...claims });
  try {
    return readClaims(`.${Buffer.from(json).toString('base64url')}.`, issuer);
  } catch (error) {
    return { reason: (error as TokenRefusal).reason };
  }
}

test.each([
  ['integer', '7', '7'],
  ['integer', '"7"', '7'],
  ['integer', '9007199254740991', '9007199254740991'],
  ['integer', '"9223372036854775807"', '9223372036854775807'],
  ['uuid', `"${UUID.toUpperCase()}"`, UUID],
  ['uuid', `"${UUID.replaceAll('-', '')}"`, UUID],
  ['text', '"auth0|Änn"', 'auth0|Änn'],
  ['text', '"007"', '007'],
  ['text', '7', '7'],
])('the %s %s is the id %s', (type, json, value) => {
  expect(read(`{"sub":${json}}`, { userIdType: type })).toMatchObject({ externalId: { type, value } });
});

test.each([
  ...['0', '-7', '7.5', '7.0000000000000001', '7e0', '9007199254740992', '9007199254740993', 'true', '[7]'],
  ...['"0"', '"-7"', '"+7"', '"07"', '" 7"', '"7\\n"', '"7.0"', '""', '"9223372036854775808"', `"${UUID}"`],
])('%s is no integer id', (json) => {
  expect(read(`{"sub":${json}}`)).toEqual({ reason: expect.stringMatching(/"sub" is not a whole number/) });
});

test.each([
  ['uuid', '"7"'],
  ['uuid', `"${UUID}0"`],
  ['text', '""'],
  ['text', '"a\\u0000"'],
  ['text', '"\\ud800"'],
  ['text', `"${'a'.repeat(256)}"`],
  ['text', '9007199254740993'],
])('a bad %s id is refused: %#', (userIdType, json) => {
  expect(read(`{"sub":${json}}`, { userIdType })).toEqual({ reason: expect.stringContaining(userIdType) });
});

test.each([
  ['user.id', { user: { id: 8 } }],
  ['https://example.com/uid', { 'https://example.com/uid': 8 }],
  [`${HASURA}.x-hasura-user-id`, { [HASURA]: { 'x-hasura-user-id': '8' } }],
  [`${HASURA}.x-hasura-user-id`, { [HASURA]: '{"x-hasura-user-id":8}' }],
])('the claim %s is found', (userIdClaim, claims) => {
  expect(read(claims, { userIdClaim })).toMatchObject({ externalId: { value: '8' } });
});

test('a claim that is missing, or that could be either of two, is refused', () => {
  expect(read({}, { userIdClaim: 'constructor' })).toEqual({ reason: 'It lacks the claim "constructor".' });
  expect(read({ 'user.id': 1, user: { id: 2 } }, { userIdClaim: 'user.id' })).toEqual({
    reason: 'It has more than one claim "user.id".',
  });
});

const roles = { owner: 'ADMIN', 'Store Manager': 'STAFF', 'former owner': 'USER', true: 'STAFF', 9: 'ADMIN' };

test.each([
  ['admin', undefined, 'ADMIN'],
  ['reader STAFF', undefined, 'STAFF'],
  [['staff', 'admin'], undefined, 'ADMIN'],
  [['not admin', 'administrator', 'constructor'], undefined, 'USER'],
  [undefined, undefined, 'USER'],
  ['admin', roles, 'USER'],
  ['Store Manager', roles, 'STAFF'],
  ['former owner', roles, 'USER'],
  [true, roles, 'STAFF'],
  [[1, 9], roles, 'ADMIN'],
])('the roles %j: %#', (given, roles, role) => {
  expect(read({ access: { roles: given } }, { roleClaim: 'access.roles', roles })).toMatchObject({ role });
});

test('scopes are words or a list, and neither they nor roles are read unless the settings say so', () => {
  const settings = { scopesClaim: 'scp' };
  expect(read({ scp: 'read  write' }, settings)).toMatchObject({ scopes: ['read', 'write'] });
  expect(read({ scp: ['edit posts'] }, settings)).toMatchObject({ scopes: ['edit posts'] });
  expect(read({}, settings)).toMatchObject({ scopes: [] });
  expect(read({ scp: { read: true } }, settings)).toEqual({ reason: expect.stringContaining('neither') });
  expect(read({ role: 'ADMIN', scope: 'all' })).toMatchObject({ role: undefined, scopes: undefined });
});
