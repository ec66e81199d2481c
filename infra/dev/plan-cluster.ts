import { OperatorError } from '../../shared/platform/operator-error.ts';
import type { DevOptions } from './dev-options.ts';
import { LocalStorage } from './local/local-storage.ts';
import { findRedis } from './local/redis/find-redis.ts';
import type { ClusterState } from './local/state/cluster-state.ts';
import type { DataFolder } from './local/state/data-folder.ts';
import { planProcesses } from './local/state/plan-processes.ts';
import { planStorage } from './local/state/plan-storage.ts';
import { Ports } from './local/system/ports.ts';

type Report = (line: string) => void;

async function hasRedis(report: Report): Promise<boolean> {
  try {
    await findRedis(report);
    return true;
  } catch (error) {
    const reason = (error as Error).message.split('\n')[0]!;
    report(
      `Running without Redis, on the LRU alone (${reason}). Install redis-server to have both cache levels.`,
    );
    return false;
  }
}

/** Replicas hold nothing of their own, so their number may change from start to start. */
async function removeSpareReplicas(folder: DataFolder, replicas: number, report: Report): Promise<void> {
  const { shards } = await LocalStorage.open(folder, report);
  const spare = shards.flatMap(({ nodes }) => nodes.slice(replicas + 1));
  const promoted = spare.find((node) => node.exists && !node.isStandby);
  if (promoted) {
    throw new OperatorError(
      `--replicas ${replicas} would remove ${promoted.name}, which was promoted. Start without the flag and promote ${promoted.name.slice(0, -1)}a first.`,
    );
  }
  for (const node of spare) node.remove();
}

/** Checks the flags against a stopped cluster's folder and the machine, and lays the cluster out. */
export async function planCluster(
  folder: DataFolder,
  options: DevOptions,
  report: Report,
): Promise<ClusterState> {
  const known = folder.hasCluster ? folder.readState() : undefined;
  const { shards = known?.shards.length ?? 3, replicas = known?.replicas ?? 1, synchronous } = options;
  if (known && shards !== known.shards.length) {
    throw new OperatorError(
      `${folder.path} holds ${known.shards.length} shards, not ${shards}. Start without --shards and run "shardweave reshard --to ${shards}", or use another --data-dir.`,
    );
  }
  if (synchronous && replicas === 0)
    throw new OperatorError('--synchronous needs a replica. Add --replicas 1.');
  for (const [port, remedy] of [
    [options.port, '--port'],
    [options.opsPort, 'server.opsPort'],
  ] as const) {
    if (port && !(await Ports.isFree(port))) {
      throw new OperatorError(
        `Port ${port} is in use or not open to you. Stop what listens there, or choose another with ${remedy}.`,
      );
    }
  }
  if (known) await removeSpareReplicas(folder, replicas, report);

  const ports = new Ports([options.port, options.opsPort ?? 0]);
  const redis = await hasRedis(report);
  const state = await planStorage({ shards, replicas, synchronous, redis, durable: true }, ports, known);
  return {
    ...state,
    processes: await planProcesses(options, ports, known?.processes),
    demo: options.empty && state.demo === 'wanted' ? 'declined' : state.demo,
  };
}
