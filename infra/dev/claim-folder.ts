import type { DataFolder } from './local/state/data-folder.ts';
import { FolderLock } from './local/state/folder-lock.ts';
import { waitUntil } from './local/system/wait-until.ts';

/** Makes this process the one `dev` of a folder. It waits for another only if that one is on its way out. */
export async function claimFolder(folder: DataFolder): Promise<FolderLock> {
  folder.prepare();
  const lock = new FolderLock(folder, 'dev');
  const leaving = new FolderLock(folder, 'leaving');
  if (await waitUntil(() => !lock.holder || leaving.holder !== undefined, 500)) {
    await waitUntil(() => !leaving.holder, 60_000);
  }
  await lock.acquire(
    300,
    (pid) =>
      `Shardweave already runs on ${folder.path} (pid ${pid}). Stop that one, or give this one another --data-dir and --port.`,
  );
  return lock;
}
