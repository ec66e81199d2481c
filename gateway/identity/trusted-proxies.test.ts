import { expect, test } from 'vitest';
import { TrustedProxies } from './trusted-proxies.ts';

const proxies = new TrustedProxies(['10.0.0.0/8', '::1']);
const from = (remoteAddress, headers) => ({ socket: { remoteAddress }, headers });

test.each([
  ['192.0.2.1', '198.51.100.1', '192.0.2.1'],
  ['10.0.0.1', undefined, '10.0.0.1'],
  ['::ffff:10.0.0.1', '198.51.100.1', '198.51.100.1'],
  ['::1', '203.0.113.9, 198.51.100.1, 10.2.0.1', '198.51.100.1'],
  ['10.0.0.1', '198.51.100.1:5000', '198.51.100.1'],
  ['10.0.0.1', '[2001:db8::1]:5000', '2001:db8::1'],
  ['10.0.0.1', '198.51.100.1, ;ADMIN', '10.0.0.1'],
  ['10.0.0.1', '198.51.100.1,\t10.2.0.1:5000', '198.51.100.1'],
  ['', '198.51.100.1', ''],
])('from %s forwarding for %s, the client is %s', (peer, forwardedFor, address) => {
  expect(proxies.client(from(peer, { 'x-forwarded-for': forwardedFor })).address).toBe(address);
});

test('only a trusted proxy sets the host and the scheme', () => {
  const headers = { host: 'inner', 'x-forwarded-host': 'outer', 'x-forwarded-proto': 'https' };
  expect(proxies.client(from('10.0.0.1', headers))).toMatchObject({ host: 'outer', https: true });
  expect(proxies.client(from('192.0.2.1', headers))).toMatchObject({ host: 'inner', https: false });
});

test('a subnet may hold every address', () => {
  const request = from('192.0.2.1', { 'x-forwarded-for': '203.0.113.9, 198.51.100.1' });
  expect(new TrustedProxies(['0.0.0.0/0']).client(request).address).toBe('203.0.113.9');
});
