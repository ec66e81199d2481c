import type { QueryResultRow } from 'pg';
import type { ShardDatabase } from './shard-database.ts';

const BATCH = 2000;

let cursors = 0;

/**
 * The answer to a query of any size, in batches. The server runs it once and keeps the rows, so it needs no index, and
 * no transaction stays open while the connection is used for other statements.
 */
export async function* streamRows<R extends QueryResultRow>(
  database: ShardDatabase,
  query: string,
): AsyncGenerator<R[]> {
  const name = `rows_${++cursors}`;
  await database.rows(`declare ${name} no scroll cursor with hold for ${query}`);
  try {
    for (let rows; (rows = await database.rows<R>(`fetch ${BATCH} from ${name}`)).length > 0;) yield rows;
  } finally {
    if (database.connection.isOpen) await database.rows(`close ${name}`);
  }
}

/** A condition on the row `t` of a sharded table: that it is on its owner's shard. */
export function isInPlace(databases: readonly ShardDatabase[], { shard }: ShardDatabase): string {
  return `t.user_id % ${databases.length} = ${shard.residue}`;
}

export async function hasTable(database: ShardDatabase, table: { readonly sql: string }): Promise<boolean> {
  return (await database.rows('select where to_regclass($1) is not null', [table.sql])).length > 0;
}
