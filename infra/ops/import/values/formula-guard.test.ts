import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { guard, unguard } from './formula-guard.ts';

const awkward = fc.string({ unit: fc.constantFrom(...`'"=+-@ \t\r1.Ea`), maxLength: 7 });

test('guarded text starts no formula, and comes back as it was', () => {
  const property = fc.property(awkward, (text) => {
    expect(guard(text)).not.toMatch(/^(\s*[=+\-@]|[\t\r])/);
    expect(unguard(guard(text))).toBe(text);
  });
  fc.assert(property, { numRuns: 3000 });
});

test('an apostrophe that belongs to the text stays', () => {
  expect(unguard("'90s jacket")).toBe("'90s jacket");
});
