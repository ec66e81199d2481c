import { afterEach, expect, test, vi } from 'vitest';
import type { ClusterStatus } from '../../ops/status/cluster-status.ts';
import { watchDatabases } from './watch-databases.ts';

afterEach(() => vi.useRealTimers());

test('a calm cluster is surveyed seldom, and a troubled one at every look', async () => {
  vi.useFakeTimers();
  let [state, signs] = ['up', 'serving'];
  const survey = vi.fn(() => {
    const directory = { primary: {}, replicas: [{ state }] };
    return Promise.resolve({
      shards: [],
      databases: [],
      directory,
      reshard: null,
    } as unknown as ClusterStatus);
  });
  const databases = watchDatabases(survey, () => signs);
  async function surveysIn(looks: number) {
    survey.mockClear();
    for (let i = 0; i < looks; i++) {
      await databases.get();
      vi.advanceTimersByTime(2000);
    }
    return survey.mock.calls.length;
  }

  expect(await surveysIn(8)).toBe(2);
  [state, signs] = ['down', 'down'];
  expect(await surveysIn(3)).toBe(3);
  state = 'up';
  expect(await surveysIn(3)).toBe(1);
});
