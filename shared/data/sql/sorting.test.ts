import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { compareNumber, compareText } from './sorting.ts';

test('text is ordered as its UTF-8 bytes are', async () => {
  const text = fc.string({
    unit: fc.constantFrom('a', 'é', '\ud7ff', '\ue000', '\uffff', '🧵', '🧶', '𐀀'),
    maxLength: 4,
  });
  await fc.assert(
    fc.property(text, text, (a, b) => {
      expect(Math.sign(compareText(a, b))).toBe(Buffer.compare(Buffer.from(a), Buffer.from(b)));
    }),
    { seed: 4, numRuns: 500 },
  );
});

test('decimals are ordered exactly, whatever their scale', async () => {
  const write = (cents, zeros) =>
    `${cents / 100n}.${String(cents % 100n).padStart(2, '0')}${'0'.repeat(zeros)}`;
  await fc.assert(
    fc.property(
      fc.bigInt(2n, 10n ** 20n),
      fc.integer({ min: -2, max: 2 }),
      fc.nat(2),
      (cents, difference, zeros) => {
        const order = compareNumber(write(cents + BigInt(difference), zeros), write(cents, 0));
        expect(Math.sign(order)).toBe(Math.sign(difference));
      },
    ),
    { seed: 5, numRuns: 500 },
  );
});
