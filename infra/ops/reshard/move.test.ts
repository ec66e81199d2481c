import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { streamsBetween } from './move.ts';

test('there is a stream for exactly the pairs of shards between which a user moves', () => {
  const count = fc.integer({ min: 1, max: 24 });
  fc.assert(
    fc.property(count, count, (from, to) => {
      const users = Array.from({ length: from * to }, (_, id) => id).filter((id) => id % from !== id % to);
      const pairs = streamsBetween({ from, to }).map(({ source, target }) => `${source}>${target}`);
      expect(pairs.sort()).toEqual([...new Set(users.map((id) => `${id % from}>${id % to}`))].sort());
    }),
  );
});

test('doubling needs one stream for each shard', () => {
  expect(streamsBetween({ from: 2, to: 4 })).toEqual([
    { source: 0, target: 2 },
    { source: 1, target: 3 },
  ]);
});
