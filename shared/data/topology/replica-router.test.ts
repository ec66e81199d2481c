import { expect, test } from 'vitest';
import { chooseReplica } from './replica-router.ts';

/** How many of twelve reads each replica, given as weight and load, gets. */
function shares(choice, ...replicas: [number, number?][]) {
  const candidates = replicas.map(([weight, load = 0]) => ({ weight, load, reads: 0 }));
  for (let turn = 0; turn < 12; turn++) {
    const chosen = chooseReplica(candidates, choice, turn, () => ((turn * 5) % 12) / 12);
    if (chosen) chosen.reads++;
  }
  return candidates.map(({ reads }) => reads);
}

test.each(['round-robin', 'random', 'least-busy'])(
  '%s shares reads among idle replicas by weight',
  (choice) => {
    expect(shares(choice, [1], [1], [1])).toEqual([4, 4, 4]);
    expect(shares(choice, [3], [0], [1])).toEqual([9, 0, 3]);
    expect(shares(choice, [0], [0])).toEqual([0, 0]);
    expect(shares(choice)).toEqual([]);
  },
);

test('least-busy takes the lowest load for the weight', () => {
  expect(shares('least-busy', [1, 2], [1, 1], [1, 1])).toEqual([0, 6, 6]);
  expect(shares('least-busy', [4, 3], [1, 1], [0, 0])).toEqual([12, 0, 0]);
  expect(shares('round-robin', [1, 9], [1, 0])).toEqual([6, 6]);
});
