import { expect, test } from 'vitest';
import type { ClusterStatus } from '../../ops/status/cluster-status.ts';
import { describeDatabases } from './describe-databases.ts';
import { withSilentNodes } from './with-silent-nodes.ts';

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
