import pg from 'pg';
import type { Connection } from '../../../shared/data/postgres/connection.ts';
import type { Table } from '../../../shared/data/sql/table.ts';

function triggersOf(table: Table): Record<string, string> {
  const log = `for each statement execute function shardweave.log_changes(${pg.escapeLiteral(table.column(table.key).name)})`;
  const owner = `after insert or update or delete on ${table.sql} for each row execute function shardweave.guard_row()`;
  return {
    ...(table.sharded && { shardweave_owner: owner }),
    shardweave_insert: `after insert on ${table.sql} referencing new table as new_rows ${log}`,
    shardweave_update: `after update on ${table.sql} referencing old table as old_rows new table as new_rows ${log}`,
    shardweave_delete: `after delete on ${table.sql} referencing old table as old_rows ${log}`,
    shardweave_truncate: `after truncate on ${table.sql} ${log}`,
  };
}

/** The names of the table's triggers that are missing, or do not fire as they should. A legacy table needs none. */
export async function missingGuards(connection: Connection, table: Table): Promise<string[]> {
  if (table.legacy) return [];
  const [found] = await connection.rows<{ present: string[] }>(
    `select array(select tgname::text from pg_trigger where tgrelid = t and tgenabled = 'O') as present
     from to_regclass($1) t where t is not null`,
    [table.sql],
  );
  return found ? Object.keys(triggersOf(table)).filter((name) => !found.present.includes(name)) : [];
}

/**
 * Gives a table the triggers that refuse another shard's rows and log changes for the cache. They follow from
 * the entity, so no migration has to remember them.
 */
export async function guardTable(connection: Connection, table: Table): Promise<void> {
  const triggers = triggersOf(table);
  const statements = (await missingGuards(connection, table)).map(
    (name) => `create or replace trigger ${name} ${triggers[name]}`,
  );
  if (statements.length > 0) await connection.script(statements);
}
