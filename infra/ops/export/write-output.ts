import { randomUUID } from 'node:crypto';
import { createWriteStream } from 'node:fs';
import { lstat, open, rename, rm, writeFile } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { fileError } from '../import/file/file-error.ts';

/** Exports hold people's data. */
const OWNER_ONLY = 0o600;

async function replaceFile(path: string, pieces: AsyncIterable<string>): Promise<void> {
  const partial = `${path}.${randomUUID().slice(0, 8)}.partial`;
  try {
    await using file = await open(partial, 'wx', OWNER_ONLY);
    await writeFile(file, pieces);
    await file.sync();
    await rename(partial, path);
  } finally {
    await rm(partial, { force: true });
  }
}

/** Writes to a path, or to standard output for `-`. A file appears only once it is whole. */
export async function writeOutput(path: string, pieces: AsyncIterable<string>): Promise<void> {
  try {
    if (path === '-') return await pipeline(pieces, process.stdout, { end: false });
    // A pipe, a device or a link is written through, not replaced.
    const isSpecial = (await lstat(path).catch(() => undefined))?.isFile() === false;
    await (isSpecial
      ? pipeline(pieces, createWriteStream(path, { mode: OWNER_ONLY }))
      : replaceFile(path, pieces));
  } catch (error) {
    // A reader such as `head` has all that it wants.
    if ((error as NodeJS.ErrnoException).code !== 'EPIPE') throw fileError('write', path, error);
  }
}
