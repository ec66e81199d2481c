import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { Cursors } from './cursors.ts';

const [key, other] = [Buffer.alloc(32, 1), Buffer.alloc(32, 2)];
const cursors = new Cursors([key]);
const sortKeys = fc.array(fc.string({ unit: 'binary' }), { minLength: 1, maxLength: 3 });

test('a cursor gives back its key, in its own list only, also after the secret was rotated', async () => {
  await fc.assert(
    fc.property(sortKeys, (sortKey) => {
      const cursor = cursors.encode('list', sortKey);
      expect(new Cursors([other, key]).decode('list', cursor, 'after')).toEqual(sortKey);
      expect(() => cursors.decode('another list', cursor, 'after')).toThrow('after is not a cursor');
      expect(() => new Cursors([other]).decode('list', cursor, 'after')).toThrow('after is not a cursor');
    }),
    { seed: 6 },
  );
});

test('any edit of a cursor is refused as bad input', async () => {
  await fc.assert(
    fc.property(sortKeys, fc.nat(), fc.nat(2), fc.string({ maxLength: 2 }), (sortKey, at, removed, added) => {
      const cursor = cursors.encode('list', sortKey);
      const edited = [...cursor].toSpliced(at % (cursor.length + 1), removed, added).join('');
      fc.pre(edited !== cursor);
      expect(() => cursors.decode('list', edited, 'before')).toThrow(
        expect.objectContaining({ extensions: { code: 'BAD_USER_INPUT', field: 'before' } }),
      );
    }),
    { seed: 7, numRuns: 500 },
  );
});
