import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { mergePages } from './page.ts';

test('a keyset walk over any number of shards gives each row once, in one order', async () => {
  const rows = fc.uniqueArray(fc.record({ key: fc.nat(200), owner: fc.nat(50) }), {
    selector: ({ key }) => key,
    maxLength: 80,
  });
  const compare = (a, b) => a.key - b.key;
  await fc.assert(
    fc.property(
      rows,
      fc.integer({ min: 1, max: 9 }),
      fc.integer({ min: 1, max: 12 }),
      (all, shards, size) => {
        const sorted = all.toSorted(compare);
        const walked: typeof all = [];
        for (let page = [{ key: -1 }]; page.length > 0;) {
          const after = page.at(-1)!.key;
          const shares = Array.from({ length: shards }, (_, i) =>
            sorted.filter(({ key, owner }) => owner % shards === i && key > after).slice(0, size),
          );
          walked.push(...(page = mergePages(shares, compare, size)));
          expect(page.length).toBeLessThanOrEqual(size);
        }
        expect(walked).toEqual(sorted);
      },
    ),
    { seed: 3 },
  );
});
