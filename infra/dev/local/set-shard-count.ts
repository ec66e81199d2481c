import { readConfigFile } from '../../../shared/config/gather-layers.ts';
import { LocalStorage } from './local-storage.ts';
import type { DataFolder } from './state/data-folder.ts';
import { planGroup } from './state/plan-group.ts';
import { Ports } from './system/ports.ts';
import { settleAll } from './system/settle-all.ts';
import { withControl } from './with-control.ts';
import { writeLocalConfig } from './write-local-config.ts';

/**
 * Starts empty shards, or deletes the last ones with their data, in a running local cluster, and rewrites its
 * config file. It moves no row and leaves the stored topology alone. After a kill, go back to the old count
 * first: that removes what was half started.
 */
export function setShardCount(
  folder: DataFolder,
  count: number,
  report: (line: string) => void,
): Promise<void> {
  return withControl(folder, async () => {
    const before = await LocalStorage.open(folder, report);
    const { state } = before;
    // Whatever may run is listed in the state, or Ctrl-C would miss it: remove before writing, start after.
    await settleAll(before.shards.slice(count).map((shard) => shard.remove()));
    const taken = [
      ...before.nodes,
      ...state.processes,
      ...state.processes.flatMap(({ subgraphs }) => subgraphs),
    ];
    const ports = new Ports(taken.map(({ port }) => port));
    const shards = state.shards.slice(0, count);
    while (shards.length < count)
      shards.push(await planGroup(`shard${shards.length}`, state.replicas, ports));
    folder.writeState({ ...state, shards });

    const after = await LocalStorage.open(folder, report);
    await settleAll(after.shards.slice(state.shards.length).map((shard) => shard.start()));
    writeLocalConfig(folder, after, readConfigFile(folder.configPath));
  });
}
