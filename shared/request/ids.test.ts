import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { isUserId, newOwnedId, ownerOf, residueOf } from './ids.ts';

const seeded = { seed: 1 };
const userIds = fc.oneof(
  fc.bigInt(1n, 1000n),
  fc.bigInt(2n ** 53n - 9n, 2n ** 53n + 9n),
  fc.bigInt(1n, 2n ** 63n - 1n),
);

test.each([
  ['1', 3, 1],
  ['3', 3, 0],
  ['7', 1, 0],
  ['9007199254740993', 2, 1],
  ['9223372036854775807', 10, 7],
])('user %s of %i shards is on shard %i', (userId, shards, residue) => {
  expect(residueOf(userId, shards)).toBe(residue);
});

test('every bigint lands on its exact residue', async () => {
  await fc.assert(
    fc.property(userIds, fc.integer({ min: 1, max: 1024 }), (id, shards) => {
      expect(isUserId(String(id))).toBe(true);
      expect(BigInt(residueOf(String(id), shards))).toBe(id % BigInt(shards));
    }),
    seeded,
  );
});

test.each(['', '0', '01', '+1', '-1', '1.0', '1e3', ' 1', '1\n', '９', '9223372036854775808'])(
  '%j is no user id',
  (text) => {
    expect(isUserId(text)).toBe(false);
  },
);

test('owned ids name their owner, never repeat, and sort as they were made', async () => {
  await fc.assert(
    fc.property(userIds, (id) => {
      const ids = Array.from({ length: 50 }, () => newOwnedId(String(id)));
      expect(new Set(ids.map(ownerOf))).toEqual(new Set([String(id)]));
      expect([...new Set(ids)].sort()).toEqual(ids);
    }),
    seeded,
  );
});
