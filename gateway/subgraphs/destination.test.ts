import { expect, test } from 'vitest';
import { publicSeconds } from './destination.ts';

test.each([
  [{}, 0],
  [{ 'cache-control': 'max-age=60, public' }, 60],
  [{ 'cache-control': 'Public, Max-Age=60, S-MaxAge=9' }, 9],
  [{ 'cache-control': 's-maxage=9' }, 9],
  [{ 'cache-control': 'public, max-age=60', age: '58' }, 2],
  [{ 'cache-control': 'public, max-age=60', age: '61' }, 0],
  [{ 'cache-control': ['public, max-age=60', 'max-age=3'] }, 3],
  [{ 'cache-control': 'max-age=60' }, 0],
  [{ 'cache-control': 'public' }, 0],
  [{ 'cache-control': 'public, max-age=soon' }, 0],
  [{ 'cache-control': 'max-age=60, private' }, 0],
  [{ 'cache-control': 's-maxage=60, private="x-user"' }, 0],
  [{ 'cache-control': 'public, max-age=60, no-cache' }, 0],
  [{ 'cache-control': ['public, max-age=60', 'no-store'] }, 0],
  [{ 'cache-control': 'public, max-age=60', 'set-cookie': 'a=b' }, 0],
  [{ 'cache-control': 'public, max-age=60', vary: '*' }, 0],
])('an answer with %j is public for %i s', (headers, seconds) => {
  expect(publicSeconds(headers)).toBe(seconds);
});
