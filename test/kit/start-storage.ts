import { DataFolder } from '../../infra/dev/local/folder/data-folder.ts';
import { discardCluster, startEmptyStorage } from '../../infra/dev/local/throwaway.ts';
import { withShop } from '../../infra/shop/shop.ts';
import { settingsSchema } from '../../shared/config/settings.ts';
import { faults } from './faults.ts';
import { temporaryFolder } from './temporary-folder.ts';

export type TestStorage = Awaited<ReturnType<typeof startStorage>>;

/** Real PostgreSQL nodes and Redis in a temporary folder, without fsync. Nothing is migrated. */
export async function startStorage({ shards = 1, replicas = 0, redis = true, synchronous = false } = {}) {
  const folder = new DataFolder(temporaryFolder());
  const storage = await startEmptyStorage(folder, { shards, replicas, redis, synchronous });
  return {
    ...faults(folder),
    settings: withShop(settingsSchema.parse(storage.settings)),
    dataDir: folder.path,
    stop: () => discardCluster(folder),
  };
}
