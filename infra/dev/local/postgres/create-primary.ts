import { chownSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { cacheFolder } from '../system/cache-folder.ts';
import { copyDataDirectory } from './copy-data-directory.ts';
import type { PostgresNode } from './postgres-node.ts';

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
