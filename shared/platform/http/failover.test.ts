import { expect, test } from 'vitest';
import { Failover } from './failover.ts';

const instance = (name, state = 'ready', inFlight = 0) => ({ name, state, inFlight });

/** The instances that a call tries when all of them fail it. A star marks a repeat. */
async function attemptsOf(failover, max) {
  let trail = '';
  const call = failover.call({
    send: ({ name }) => Promise.reject(new Error((trail += name))),
    goesOn(_error, failures, isRepeat) {
      if (failures < max && isRepeat) trail += '*';
      return failures < max;
    },
  });
  const { message } = await call.catch((error) => error);
  expect(message).toBe(trail);
  return trail;
}

test.each([
  ['the least busy first', [instance('a', 'ready', 2), instance('b', 'ready', 1)], 'ba*b'],
  ['an unready one before a repeat', [instance('a', 'unready'), instance('b', 'ready', 9)], 'ba*b'],
  ['a repeat before a frozen one', [instance('a', 'frozen'), instance('b')], 'b*b*b'],
  ['no more once all are frozen', [instance('a', 'frozen'), instance('b', 'frozen')], 'a'],
])('a call tries %s', async (_, instances, expected) => {
  expect(await attemptsOf(new Failover(instances), 3)).toBe(expected);
});

test('calls begin on each instance in turn, also when they fail and are not repeated', async () => {
  const failover = new Failover([instance('a'), instance('b')]);
  const firsts = [
    await attemptsOf(failover, 1),
    await attemptsOf(failover, 1),
    await attemptsOf(failover, 1),
  ];
  expect(firsts).toEqual(['a', 'b', 'a']);
});
