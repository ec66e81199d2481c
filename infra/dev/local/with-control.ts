import type { DataFolder } from './state/data-folder.ts';
import { FolderLock } from './state/folder-lock.ts';

/** Starts, stops and promotions take turns, whichever process asks for them. */
export async function withControl<T>(folder: DataFolder, work: () => Promise<T>): Promise<T> {
  const lock = new FolderLock(folder, 'control');
  await lock.acquire(
    180_000,
    (pid) => `Process ${pid} is still changing the cluster in ${folder.path}. Let it finish, or end it.`,
  );
  try {
    return await work();
  } finally {
    lock.release();
  }
}
