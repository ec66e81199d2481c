import { chownSync, constants, mkdirSync } from 'node:fs';
import { chown, copyFile, mkdir, readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { cacheFolder } from '../system/private-files.ts';
import { settleAll } from '../system/waiting.ts';
import type { PostgresNode } from './postgres-node.ts';
import type { PostgresPrograms } from './postgres-programs.ts';

// How a node gets its data directory: from a cached template, or as a copy of its primary.

const LEFT_OUT = /^(postmaster\.(pid|opts)|pg_internal\.init.*|pgsql_tmp.*|backup_label.*|.*\.draft)$/;
const LEFT_EMPTY = /^pg_(replslot|dynshmem|notify|serial|snapshots|stat_tmp|subtrans)$/;

/** Copies what a base backup would. The source may be running: replay makes up for files that vanish or tear. */
async function copyDataDirectory(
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

// Text sorts by bytes, alike on every machine, while pg_trgm and lower() know letters beyond ASCII.
const LOCALE = ['--locale=C', `--lc-ctype=${process.platform === 'darwin' ? 'en_US.UTF-8' : 'C.UTF-8'}`];

/**
 * Gives a node an empty database from a cached `initdb`. There is a template for each node name, so the shards
 * of a cluster differ in their system identifiers. A template has no password, and so admits nobody.
 */
export async function createPrimary(node: PostgresNode): Promise<void> {
  const { programs } = node;
  const template = await cacheFolder(`template-${programs.version}-${node.name}`, async (draft) => {
    const data = join(draft, 'data');
    mkdirSync(data, { mode: 0o700 });
    if (programs.owner) chownSync(data, programs.owner.uid, programs.owner.gid);
    await programs.run('initdb', data, [
      '--username=postgres',
      '--auth=reject',
      '--encoding=UTF8',
      ...LOCALE,
    ]);
  });
  await node.install(async (draft) => {
    await copyDataDirectory(join(template, 'data'), draft, programs.owner);
    await programs.run(
      'postgres',
      draft,
      [
        '--single',
        '-F',
        '-c',
        'exit_on_error=on',
        '-c',
        'log_min_error_statement=panic',
        '-c',
        'wal_level=logical',
        'postgres',
      ],
      `ALTER ROLE postgres PASSWORD '${node.password.replaceAll("'", "''")}'\n`,
    );
  });
}

/** Gives a node a copy of its primary, running or not. The embedded build has no `pg_basebackup`. */
export async function createReplica(node: PostgresNode, primary: PostgresNode): Promise<void> {
  const { owner } = node.programs;
  await node.install(async (draft) => {
    if (!primary.pid) {
      await copyDataDirectory(primary.path, draft, owner);
    } else {
      await primary.session(async (client) => {
        // The slot keeps the WAL that the copy needs, and goes with this session.
        await client.query(`SELECT pg_create_physical_replication_slot($1, true, true)`, [
          `copy_${node.name}`,
        ]);
        await client.query(`SELECT pg_backup_start($1, true)`, [node.name]);
        await copyDataDirectory(primary.path, draft, owner, /^pg_wal$/);
        const { rows } = await client.query<{ labelfile: string }>(
          'SELECT labelfile FROM pg_backup_stop(false)',
        );
        node.writeFile('backup_label', rows[0]!.labelfile, draft);
        await copyDataDirectory(join(primary.path, 'pg_wal'), join(draft, 'pg_wal'), owner);
      }, 120_000);
    }
    node.writeFile('standby.signal', '', draft);
  });
}
