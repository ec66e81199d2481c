import { randomBytes } from 'node:crypto';
import type { Ports } from '../system/ports.ts';
import type { ClusterState } from './cluster-state.ts';
import { planGroup } from './plan-group.ts';

export interface StorageLayout extends Pick<ClusterState, 'replicas' | 'synchronous' | 'durable'> {
  shards: number;
  redis: boolean;
}

const password = (): string => randomBytes(24).toString('hex');

/** The state of a cluster that is about to start. A known one keeps its secrets, and its ports where they are free. */
export async function planStorage(
  layout: StorageLayout,
  ports: Ports,
  known?: ClusterState,
): Promise<ClusterState> {
  const shards = [];
  for (let index = 0; index < layout.shards; index++) {
    const stored = known?.shards[index];
    shards.push(await planGroup(stored?.name ?? `shard${index}`, layout.replicas, ports, stored));
  }
  return {
    format: 1,
    secret: `development-${password()}`,
    postgresPassword: password(),
    redisPassword: password(),
    processes: [],
    demo: 'wanted',
    ...known,
    ...layout,
    workingDirectory: process.cwd(),
    directory: await planGroup('directory', 0, ports, known?.directory),
    shards,
    redis: layout.redis ? { name: 'redis', port: await ports.pick(known?.redis?.port) } : undefined,
  };
}
