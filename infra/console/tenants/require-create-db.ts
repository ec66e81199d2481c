import type { Directory } from '../../../shared/data/topology/directory.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';

/** A serving role may only read and write rows. Finding that out at the first shard would leave a tenant half made. */
export async function requireCreateDb(directory: Directory): Promise<void> {
  const [role] = await directory.read((connection) =>
    connection.rows<{ may: boolean }>(
      'select rolcreatedb or rolsuper as may from pg_roles where rolname = current_user',
    ),
  );
  if (role?.may) return;
  throw new OperatorError(
    'The database role of this gateway may not create databases. Run "shardweave tenant add" as their owner.',
  );
}
