import assert from 'node:assert/strict';
import { describe, expect, test } from 'vitest';
import { eventually, eventuallyPasses } from './eventually.ts';

const BRIEFLY = { timeoutMs: 20, intervalMs: 1 };

describe('eventually', () => {
  test.for([[undefined], [null], [0], [''], [false], [NaN], [[]]])('does not pass on %o', async ([value]) => {
    await expect(eventually(() => value, BRIEFLY)).rejects.toThrow('at the deadline');
    await expect(eventually(async () => value, BRIEFLY)).rejects.toThrow('at the deadline');
  });

  test('goes on past throws and falsy values, and gives the first that is truthy', async () => {
    const checks = [() => expect.fail(), () => undefined, () => 0, () => 'first', () => 'second'];
    expect(await eventually(() => checks.shift()!())).toBe('first');
  });

  test('says what to use for assertions', async () => {
    await expect(eventually(() => assert.equal(1, 1), BRIEFLY)).rejects.toThrow('use eventuallyPasses');
  });
});

describe('eventuallyPasses', () => {
  test('goes on until nothing throws, and gives the result even if it is falsy', async () => {
    let left = 3;
    const result = await eventuallyPasses(async () => {
      expect(--left).toBe(0);
      return left;
    });
    expect(result).toBe(0);
  });

  test('throws the last failure at the deadline', async () => {
    let tries = 0;
    const failure = await eventuallyPasses(() => expect.fail(`Try ${++tries}`), BRIEFLY).catch((it) => it);
    expect(failure.message).toBe(`Try ${tries}`);
  });

  test.each([true, false])('refuses a condition that gives %s', async (value) => {
    await expect(eventuallyPasses(() => value)).rejects.toThrow('For a condition, use eventually');
  });
});
