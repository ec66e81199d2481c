import { randomBytes } from 'node:crypto';
import type { Ports } from '../system/ports.ts';
import type { ClusterState, LocalGroup, LocalProcess } from './data-folder.ts';

/** Names the nodes of a shard, `shard0a`, `shard0b` and so on, and gives each a port. */
export async function planGroup(
  name: string,
  replicas: number,
  ports: Ports,
  known?: LocalGroup,
): Promise<LocalGroup> {
  const nodes = [];
  for (let index = 0; index <= replicas; index++) {
    const suffix = name === 'directory' && index === 0 ? '' : String.fromCharCode(97 + index);
    nodes.push({ name: name + suffix, port: await ports.pick(known?.nodes[index]?.port) });
  }
  return { name, nodes };
}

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

export interface ProcessLayout {
  /** Of the first gateway, or 0 for any. */
  port: number;
  opsPort?: number;
  gateways: number;
  split: boolean;
  /** The subgraphs that Shardweave runs. */
  services: string[];
}

/** Each gateway has subgraphs of its own: `users` is the first gateway's, `users-1` the second's. */
export async function planProcesses(
  layout: ProcessLayout,
  ports: Ports,
  known: LocalProcess[] = [],
): Promise<LocalProcess[]> {
  const knownParts = known.flatMap((process) => [process, ...process.subgraphs]);
  const portOf = (name: string): Promise<number> =>
    ports.pick(knownParts.find((part) => part.name === name)?.port);
  const opsPortOf = (name: string): Promise<number> =>
    ports.pick(known.find((process) => process.name === name)?.opsPort);

  const processes: LocalProcess[] = [];
  for (let index = 0; index < layout.gateways; index++) {
    const subgraphs = [];
    for (const service of layout.services) {
      const name = index === 0 ? service : `${service}-${index}`;
      subgraphs.push({ name, service, port: await portOf(name) });
    }
    const name = `gateway${index}`;
    const asked = index === 0 ? layout : undefined;
    processes.push({
      name,
      serves: layout.split ? 'gateway' : 'all',
      port: asked?.port || (await portOf(name)),
      opsPort: asked?.opsPort || (await opsPortOf(name)),
      subgraphs,
    });
    for (const { name, service, port } of layout.split ? subgraphs : []) {
      processes.push({ name, serves: service, port, opsPort: await opsPortOf(name), subgraphs });
    }
  }
  return processes;
}
