import { expect, test } from 'vitest';
import { chooseTurns } from './job-worker.ts';

test('every one of many tenants gets a turn, a few at a time, and one with work gets them all', () => {
  const never = -Infinity;
  const tenants = Array.from({ length: 400 }, (_, i) => ({
    polledAt: never,
    busyAt: i === 399 ? Infinity : never,
    usedAt: i < 100 ? Infinity : never,
  }));
  for (let now = 0; now < 299_000; now += 1000) {
    const { active, idle } = chooseTurns(tenants, now);
    expect([active.length, idle.length]).toEqual([5, 1]);
    expect(active).toContain(tenants[399]);
    for (const tenant of [...active, ...idle]) tenant.polledAt = now;
  }
  expect(tenants.filter(({ polledAt }) => polledAt === never)).toEqual([]);
});
