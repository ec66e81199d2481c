import { existsSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { daemonsOf } from '../daemons-of.ts';
import { LocalStorage } from '../local-storage.ts';
import type { DataFolder } from '../state/data-folder.ts';
import { FolderLock } from '../state/folder-lock.ts';
import { processTable } from '../system/process-table.ts';

/** Ends every process of a cluster, frozen or not, and deletes its folder. */
export async function discardCluster(folder: DataFolder): Promise<void> {
  if (folder.hasCluster && existsSync(folder.at('run'))) {
    const dev = new FolderLock(folder, 'dev').holder;
    if (dev) processTable.signal(dev, 'SIGKILL');
    const { nodes } = await LocalStorage.open(folder, () => {});
    await Promise.all(
      nodes.map(async (node) => {
        // Unlike SIGKILL, an immediate shutdown gives back the shared memory segment.
        node.signal('SIGCONT');
        await node.daemon.stop('SIGQUIT', 3000);
        await node.kill();
      }),
    );
    await Promise.all(daemonsOf(folder).map((daemon) => daemon.stop('SIGKILL')));
  }
  await rm(folder.path, { recursive: true, force: true, maxRetries: 3 });
}
