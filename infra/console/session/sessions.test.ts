import { expect, test } from 'vitest';
import type { Admin } from './admins.ts';
import { ConsoleSessions } from './sessions.ts';

const adminOf = (tenantName?: string) => ({ tenantName, check: () => Promise.resolve() }) as Admin;

test("one tenant's sign-ins push out only its own idle sessions", async () => {
  const sessions = new ConsoleSessions();
  sessions.open('operator', adminOf());
  sessions.open('neighbour', adminOf('globex'));
  for (let i = 0; i <= 10_000; i++) sessions.open(`acme${i}`, adminOf('acme'));
  const found = await Promise.all(
    ['operator', 'neighbour', 'acme0', 'acme10000'].map((id) => sessions.find(id)),
  );
  expect(found.map((session) => session?.id)).toEqual(['operator', 'neighbour', undefined, 'acme10000']);
});
