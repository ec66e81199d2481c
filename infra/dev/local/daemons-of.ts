import type { DataFolder } from './state/data-folder.ts';
import { Daemon } from './system/daemon.ts';

/** Every node and process that a cluster has at this moment, running or not. */
export function daemonsOf(folder: DataFolder): Daemon[] {
  if (!folder.hasCluster) return [];
  const { directory, shards, redis, processes } = folder.readState();
  return [
    ...[...shards, directory].flatMap(({ nodes }) => nodes),
    ...(redis ? [redis] : []),
    ...processes,
  ].map(({ name }) => new Daemon(folder, name));
}
