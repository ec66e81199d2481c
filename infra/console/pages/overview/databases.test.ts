import { afterEach, expect, test, vi } from 'vitest';
import type { ClusterStatus } from '../../../ops/status/cluster-status.ts';
import { describeDatabases, watchDatabases, withSilentNodes } from './databases.ts';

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

const node = (name: string) => ({ name, url: '', state: 'up' }) as const;
const group = { primary: node('a'), replicas: [node('b')], migrations: null };

test('a node that the serving processes cannot reach is down, whatever the last survey found', () => {
  const status: ClusterStatus = {
    shards: ['shard0', 'shard1'].map((name) => ({ ...group, name, cluster: 'main', epoch: 1, residue: 0 })),
    databases: [{ ...group, name: 'erp', legacy: true }],
    directory: group,
    reshard: null,
  };
  const silent = new Set(['shard1/a', 'erp/a', 'erp/b', 'directory/b']);
  const groups = describeDatabases(withSilentNodes(status, silent), undefined, new Set());
  expect(groups.flatMap((each) => [each, ...each.nodes]).flatMap(({ problem }) => problem ?? [])).toEqual([
    'Shard shard1 has no primary. Its writes fail, and its replicas serve what they have.',
    'Database erp is down. Fields that need it fail.',
    'Replica b is down.',
  ]);
});
