import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync } from 'node:fs';
import type { Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { extname, join } from 'node:path';
import { DataFolder } from '../state/data-folder.ts';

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
