import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { ChangeMarks } from './change-marks.ts';

test('forgetting marks never makes a changed value look untouched, and with room nothing is forgotten', async () => {
  const tag = fc.constantFrom(...'abcdefgh');
  const xid = fc.integer({ min: 1, max: 40 });
  await fc.assert(
    fc.property(
      fc.array(fc.tuple(tag, xid), { maxLength: 30, size: 'max' }),
      tag,
      xid,
      (changes, asked, xmin) => {
        const [small, roomy] = [new ChangeMarks(2), new ChangeMarks(100)];
        for (const change of changes) for (const marks of [small, roomy]) marks.mark(...change);
        const untouched = changes.every(([changed, by]) => changed !== asked || by < xmin);
        expect(roomy.untouchedSince(xmin, [asked])).toBe(untouched);
        if (!untouched) expect(small.untouchedSince(xmin, [asked])).toBe(false);
      },
    ),
    { seed: 9, numRuns: 500 },
  );
});
