import { afterEach, expect, test, vi } from 'vitest';
import { atAddress, clientConfig } from './postgres-url.ts';

const url = 'postgres://app:p%3Fss@db.example/shop';

afterEach(() => vi.unstubAllEnvs());

test.each([
  'sslmode=require',
  'sslmode=prefer',
  'ssl=true',
  'ssl=require',
  'sslmode=require&uselibpqcompat=true',
])('%s verifies the name in the URL, though it connects by address', (query) => {
  const config = atAddress(clientConfig(`${url}?${query}&application_name=a%20b`), '192.0.2.1');
  expect(config).toMatchObject({
    host: '192.0.2.1',
    password: 'p?ss',
    database: 'shop',
    application_name: 'a b',
  });
  expect(config.ssl).toEqual({ rejectUnauthorized: true, servername: 'db.example' });
});

test('TLS is off only if nothing asks for it', () => {
  vi.stubEnv('PGSSLMODE', '');
  expect(clientConfig(url).ssl).toBe(false);
  vi.stubEnv('PGSSLMODE', 'require');
  expect(clientConfig(url).ssl).toEqual({ rejectUnauthorized: true });
  expect(clientConfig(`${url}?sslmode=disable`).ssl).toBe(false);
});

test.each([
  ['sslmode=no-verify', 'always verified'],
  ['sslmode=requier', '"requier"'],
  ['sslrootcert=missing.pem', /Cannot read sslrootcert.*missing\.pem/],
])('%s is refused', (query, message) => {
  expect(() => clientConfig(`${url}?${query}`)).toThrow(message);
});
