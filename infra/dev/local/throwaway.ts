import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import type { Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { extname, join } from 'node:path';
import { daemonsOf } from './folder/daemon.ts';
import { DataFolder } from './folder/data-folder.ts';
import { FolderLock } from './folder/folder-lock.ts';
import { planStorage, type StorageLayout } from './folder/plan-layout.ts';
import { writeLocalConfig } from './local-settings.ts';
import { LocalStorage } from './local-storage.ts';
import { Ports } from './system/ports.ts';
import { processTable } from './system/processes.ts';

// Clusters that last for one test or one command, and leave nothing behind.

const REAPER = join(import.meta.dirname, `reap${extname(import.meta.url)}`);

/**
 * A temporary data folder that goes, with all that runs in it, when it is disposed of or this process ends. Nodes run
 * in sessions of their own, so after Ctrl-C or a kill only another process can see to that.
 */
export function throwawayFolder(): DataFolder & AsyncDisposable {
  const folder = new DataFolder(mkdtempSync(join(tmpdir(), 'shardweave-')));
  const reaper = spawn(process.execPath, [REAPER, folder.path], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  const ended = once(reaper, 'exit');
  reaper.unref();
  (reaper.stdin as Socket).on('error', () => undefined).unref();
  return Object.assign(folder, {
    async [Symbol.asyncDispose]() {
      reaper.ref();
      reaper.stdin.end();
      await ended;
    },
  });
}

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
