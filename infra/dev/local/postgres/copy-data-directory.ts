import { constants } from 'node:fs';
import { chown, copyFile, mkdir, readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { settleAll } from '../system/settle-all.ts';
import type { PostgresPrograms } from './postgres-programs.ts';

const LEFT_OUT = /^(postmaster\.(pid|opts)|pg_internal\.init.*|pgsql_tmp.*|backup_label.*|.*\.draft)$/;
const LEFT_EMPTY = /^pg_(replslot|dynshmem|notify|serial|snapshots|stat_tmp|subtrans)$/;

/** Copies what a base backup would. The source may be running: replay makes up for files that vanish or tear. */
export async function copyDataDirectory(
  from: string,
  to: string,
  owner: PostgresPrograms['owner'],
  emptied = LEFT_EMPTY,
): Promise<void> {
  await mkdir(to, { recursive: true, mode: 0o700 });
  if (owner) await chown(to, owner.uid, owner.gid);
  const entries = await readdir(from, { withFileTypes: true });
  await settleAll(
    entries.map(async (entry) => {
      if (LEFT_OUT.test(entry.name)) return;
      const [source, target] = [join(from, entry.name), join(to, entry.name)];
      try {
        if (entry.isFile()) await copyFile(source, target, constants.COPYFILE_FICLONE);
        else if (!entry.isDirectory()) return;
        else if (emptied.test(entry.name) || LEFT_EMPTY.test(entry.name))
          await mkdir(target, { mode: 0o700 });
        else return await copyDataDirectory(source, target, owner, emptied);
        if (owner) await chown(target, owner.uid, owner.gid);
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
      }
    }),
  );
}
