import { join } from 'node:path';
import { copyDataDirectory } from './copy-data-directory.ts';
import type { PostgresNode } from './postgres-node.ts';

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
