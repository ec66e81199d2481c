import { LocalStorage } from '../local-storage.ts';
import type { DataFolder } from '../state/data-folder.ts';
import { planStorage, type StorageLayout } from '../state/plan-storage.ts';
import { Ports } from '../system/ports.ts';
import { writeLocalConfig } from '../write-local-config.ts';
import { discardCluster } from './discard-cluster.ts';

/** Starts unmigrated nodes without fsync in a new folder, and leaves nothing of them if that fails. */
export async function startEmptyStorage(
  folder: DataFolder,
  layout: Omit<StorageLayout, 'durable'>,
): Promise<LocalStorage> {
  try {
    folder.prepare();
    folder.writeState(await planStorage({ ...layout, durable: false }, new Ports()));
    const storage = await LocalStorage.open(folder, () => {});
    writeLocalConfig(folder, storage, {});
    await storage.start();
    return storage;
  } catch (error) {
    await discardCluster(folder);
    throw error;
  }
}
