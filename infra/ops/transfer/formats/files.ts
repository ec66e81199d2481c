import { randomUUID } from 'node:crypto';
import { createWriteStream } from 'node:fs';
import { lstat, open, rename, rm, unlink, writeFile, type FileHandle } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { getSystemErrorMessage } from 'node:util';
import { OperatorError } from '../../../../shared/platform/operator-error.ts';

/** Exports hold people's data. */
const OWNER_ONLY = 0o600;

/** Words a failed system call for the user. Any other error is passed on. */
export function fileError(verb: 'read' | 'write', path: string, error: unknown): unknown {
  const { errno } = error as NodeJS.ErrnoException;
  if (errno === undefined) return error;
  return new OperatorError(`Cannot ${verb} ${path}: ${getSystemErrorMessage(errno)}.`, { cause: error });
}

/** A file without a name: it may hold password hashes, and not even a kill leaves it behind. */
export async function scratchFile(): Promise<FileHandle> {
  const path = join(tmpdir(), `shardweave-${randomUUID()}`);
  const file = await open(path, 'wx+', 0o600);
  await unlink(path);
  return file;
}

async function spool(source: AsyncIterable<Buffer>): Promise<FileHandle> {
  const file = await scratchFile();
  await writeFile(file, source).catch(async (error: unknown) => {
    await file.close();
    throw error;
  });
  return file;
}

/** Opens a path, or `-` for standard input. A pipe is copied to disk, since an import reads its file twice. */
export async function openInput(path: string): Promise<FileHandle> {
  if (path === '-' && process.stdin.isTTY)
    throw new OperatorError('Pipe a file to standard input, or name one.');
  try {
    if (path === '-') return await spool(process.stdin);
    const file = await open(path);
    return (await file.stat()).isFile() ? file : await spool(file.createReadStream());
  } catch (error) {
    throw fileError('read', path, error);
  }
}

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
