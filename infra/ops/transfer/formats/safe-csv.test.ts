import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { guardFormula, unguardFormula } from './safe-csv.ts';

const awkward = fc.string({ unit: fc.constantFrom(...`'"=+-@ \t\r1.Ea`), maxLength: 7 });

test('guarded text starts no formula, and comes back as it was', () => {
  const property = fc.property(awkward, (text) => {
    expect(guardFormula(text)).not.toMatch(/^(\s*[=+\-@]|[\t\r])/);
    expect(unguardFormula(guardFormula(text))).toBe(text);
  });
  fc.assert(property, { numRuns: 3000 });
});

test('an apostrophe that belongs to the text stays', () => {
  expect(unguardFormula("'90s jacket")).toBe("'90s jacket");
});
