import { expect, test } from 'vitest';
import { settingsSchema, type SettingsInput } from '../config/settings.ts';
import type { RequestScope } from '../request/request-scope.ts';
import { PasswordGate } from './password-gate.ts';

const gateOf = (settings: SettingsInput) => new PasswordGate(settingsSchema.parse(settings), undefined);
const from = (address: string, tenant = 't1') =>
  ({ tenant: { id: tenant }, caller: null, address }) as RequestScope;
const wrong = () => Promise.resolve(false);

test('a few hashes run, a few wait, and the rest are shed, even with rate limits off', async () => {
  const gate = gateOf({ auth: { hashConcurrency: 2, hashQueue: 3 }, rateLimit: { enabled: false } });
  const { promise, resolve } = Promise.withResolvers<void>();
  let started = 0;
  const work = () => (started++, promise);
  const admitted = Array.from({ length: 5 }, () => gate.hash(from('192.0.2.1'), work));
  await expect(gate.hash(from('192.0.2.1'), work)).rejects.toMatchObject({ code: 'UNAVAILABLE' });
  expect(started).toBe(2);
  resolve();
  await Promise.all(admitted);
  expect(started).toBe(5);
});

test('an address has only so many passwords hashed, right or wrong', async () => {
  const gate = gateOf({ rateLimit: { passwordHashes: 2 } });
  await gate.hash(from('2001:db8::1'), wrong);
  await gate.guess(from('2001:db8::2'), 'ann', () => Promise.resolve(true));
  await expect(gate.hash(from('2001:db8::3'), wrong)).rejects.toMatchObject({
    extensions: { limit: 'passwordHashes' },
  });
});

test('failures count in one tenant, and not at all with rate limits off', async () => {
  const [on, off] = [true, false].map((enabled) => gateOf({ rateLimit: { enabled, accountFailures: 1 } }));
  for (const gate of [on!, off!]) await gate.guess(from('192.0.2.1'), 'ann', wrong);
  await expect(on!.guess(from('192.0.2.1'), 'ann', wrong)).rejects.toMatchObject({ code: 'RATE_LIMITED' });
  expect(await on!.guess(from('192.0.2.1', 't2'), 'ann', wrong)).toBe(false);
  expect(await off!.guess(from('192.0.2.1'), 'ann', wrong)).toBe(false);
});
