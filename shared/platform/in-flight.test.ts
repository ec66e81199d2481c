import { expect, test } from 'vitest';
import { InFlight } from './in-flight.ts';

test.each(['abc', 'acb', 'bac', 'bca', 'cab', 'cba'])('work can end in the order %s', (order) => {
  const inFlight = new InFlight<string>();
  const ends = new Map([...'abc'].map((work) => [work, inFlight.add(work)]));
  for (const work of order) {
    ends.get(work)!();
    ends.delete(work);
    expect([...inFlight].sort()).toEqual([...ends.keys()]);
    expect(inFlight.size).toBe(ends.size);
  }
});
