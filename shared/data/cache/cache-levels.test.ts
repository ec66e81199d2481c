import { expect, test } from 'vitest';
import { cacheEntry, CacheLevels } from './cache-levels.ts';

const levels = () =>
  new CacheLevels({ enabled: true, lruBytes: 100_000, ttlSeconds: 100, missTtlSeconds: 5 }, undefined);
const entry = (value, expiresAt = Infinity) =>
  cacheEntry(JSON.stringify(value), { xmin: 1 }, expiresAt, () => []);

test('the LRU is bounded in bytes, and one huge value does not empty it', () => {
  const cache = levels();
  const keys = Array.from({ length: 100 }, (_, i) => String(i));
  for (const key of keys) cache.keepLocally(key, entry('x'.repeat(2000)));
  cache.keepLocally('huge', entry('x'.repeat(40_000)));
  const kept = [...keys, 'huge'].filter((key) => cache.local(key));
  expect(kept).toEqual(keys.slice(-Math.floor(100_000 / entry('x'.repeat(2000)).bytes)));
});

test('lifetimes vary, and a miss has a short one', () => {
  const cache = levels();
  const lives = Array.from({ length: 200 }, () => cache.expiryFor('{}') - Date.now());
  expect(Math.max(...lives)).toBeLessThanOrEqual(100_000);
  expect(Math.max(...lives) - Math.min(...lives)).toBeGreaterThan(10_000);
  expect(cache.expiryFor('null') - Date.now()).toBeLessThanOrEqual(5000);
  cache.keepLocally('old', entry(1, Date.now() - 1));
  expect(cache.local('old')).toBeUndefined();
});

test('a value cannot be changed by one of the requests that share it', () => {
  expect(() => (entry({ lines: [] }).value as { lines: number[] }).lines.push(1)).toThrow(TypeError);
});
