import pg from 'pg';
import type { Connection } from '../../../shared/data/postgres/connection.ts';
import type { Table } from '../../../shared/data/sql/table.ts';

/** The table, or one below it by partitioning or inheritance. */
interface Member {
  /** With its schema, and quoted where need be. */
  readonly name: string;
  readonly isRoot: boolean;
  /** Statements that name another table can reach its rows. */
  readonly isShared: boolean;
  /** It gets the row triggers of its parent from PostgreSQL. */
  readonly isPartition: boolean;
  readonly firing: readonly string[];
  readonly disabled: readonly string[];
}

// A trigger that names another column than the key, after a rename, logs no row.
const FAMILY = `
  with recursive family (relid, depth) as (
    select to_regclass($1)::oid, 0 union select inhrelid, depth + 1 from family join pg_inherits on inhparent = relid
  )
  select format('%I.%I', nspname, relname) as name, depth = 0 as "isRoot", relispartition as "isPartition",
    relkind = 'p' or exists (select from pg_inherits where inhrelid = relid) as "isShared",
    array(
      select tgname::text from pg_trigger where tgrelid = relid and tgenabled = 'O'
        and (tgnargs = 0 or position($2::bytea in tgargs) = 1 and (not $3 or tgargs = $2))
    ) as firing,
    array(select tgname::text from pg_trigger where tgrelid = relid and tgenabled <> 'O' and tgparentid <> 0) as disabled
  from family join pg_class c on c.oid = relid join pg_namespace n on n.oid = relnamespace order by depth, 1`;

/** Of the columns that the entity would have logged, those in which equal values do have one spelling. */
async function loggedColumns(connection: Connection, table: Table): Promise<string[]> {
  const columns = await connection.rows<{ name: string; type: string }>(
    `select attname as name, case base.typtype when 'e' then 'enum' else base.typname::text end as type
     from pg_attribute join pg_type own on own.oid = atttypid join pg_type base on base.oid = coalesce(nullif(own.typbasetype, 0), own.oid)
       left join pg_collation c on c.oid = attcollation
     where attrelid = to_regclass($1) and attnum > 0 and attgenerated <> 'v' and coalesce(collisdeterministic, true) order by attname`,
    [table.sql],
  );
  return columns
    .filter(({ name, type }) => table.loggedColumns.get(name)?.includes(type))
    .map(({ name }) => name);
}

function triggersOf(
  table: Table,
  columns: readonly string[],
  { name, isRoot, isShared }: Member,
): Record<string, string> {
  const log = `for each statement execute function shardweave.log_changes(${columns.map(pg.escapeLiteral).join(', ')})`;
  const eachRow = `after insert or update or delete on ${name} for each row execute function`;
  return {
    ...(table.sharded && { shardweave_owner: `${eachRow} shardweave.guard_row()` }),
    ...(isShared && { shardweave_row: `${eachRow} shardweave.log_row()` }),
    ...(isRoot && {
      shardweave_insert: `after insert on ${name} referencing new table as new_rows ${log}`,
      shardweave_update: `after update on ${name} referencing old table as old_rows new table as new_rows ${log}`,
      shardweave_delete: `after delete on ${name} referencing old table as old_rows ${log}`,
      shardweave_truncate: `after truncate on ${name} ${log}`,
    }),
  };
}

/**
 * Each trigger that is missing or does not fire as it should, and the statement that mends it, unless its parent's does.
 * @param logged The columns whose values it must log, if that is judged. Without them it only costs more misses.
 */
async function findGaps(
  connection: Connection,
  table: Table,
  logged?: readonly string[],
): Promise<{ label: string; mend?: string }[]> {
  const columns = [table.column(table.key).name, ...(logged ?? [])];
  const packed = Buffer.from(`${columns.join('\0')}\0`);
  const family = await connection.rows<Member>(FAMILY, [table.sql, packed, logged !== undefined]);
  return family.flatMap((member) =>
    Object.entries(triggersOf(table, columns, member)).flatMap(([trigger, definition]) => {
      if (member.firing.includes(trigger)) return [];
      const label = member.isRoot ? trigger : `${trigger} on ${member.name}`;
      if (member.disabled.includes(trigger))
        return { label, mend: `alter table ${member.name} enable trigger ${trigger}` };
      if (member.isPartition && !member.isRoot) return { label };
      return { label, mend: `create or replace trigger ${trigger} ${definition}` };
    }),
  );
}

/** The triggers of the table and of its children that are missing, or do not fire as they should. A legacy table needs none. */
export async function missingGuards(connection: Connection, table: Table): Promise<string[]> {
  return table.legacy ? [] : (await findGaps(connection, table)).map(({ label }) => label);
}

/**
 * Gives a table the triggers that refuse another shard's rows and log changes for the cache. They follow from
 * the entity, so no migration has to remember them.
 */
export async function guardTable(connection: Connection, table: Table): Promise<void> {
  if (table.legacy) return;
  const gaps = await findGaps(connection, table, await loggedColumns(connection, table));
  const statements = gaps.flatMap(({ mend }) => mend ?? []);
  if (statements.length > 0) await connection.script(statements);
}
