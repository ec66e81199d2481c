import { daemonsOf } from './daemons-of.ts';
import { isGateway } from './state/is-gateway.ts';
import { LocalStorage } from './local-storage.ts';
import type { ProcessState } from './state/cluster-state.ts';
import type { DataFolder } from './state/data-folder.ts';
import { Daemon } from './system/daemon.ts';
import { settleAll } from './system/settle-all.ts';

/** Stops whatever of a cluster runs, whoever started it: gateways first, so that requests in flight can finish. */
export async function stopCluster(folder: DataFolder): Promise<void> {
  if (!folder.hasCluster) return;
  const storage = await LocalStorage.open(folder, () => {});
  const { processes } = storage.state;
  const stop = (parts: ProcessState[]): Promise<void> =>
    settleAll(parts.map(({ name }) => new Daemon(folder, name).stop()));
  // Nothing drains against a frozen part.
  for (const node of storage.nodes) node.signal('SIGCONT');
  for (const daemon of daemonsOf(folder)) daemon.signal('SIGCONT');
  try {
    await stop(processes.filter(isGateway));
    await stop(processes);
  } finally {
    await storage.stop();
  }
}
