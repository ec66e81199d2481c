import { randomUUID } from 'node:crypto';
import { open, unlink, type FileHandle } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** A file without a name: it may hold password hashes, and not even a kill leaves it behind. */
export async function scratchFile(): Promise<FileHandle> {
  const path = join(tmpdir(), `shardweave-${randomUUID()}`);
  const file = await open(path, 'wx+', 0o600);
  await unlink(path);
  return file;
}
