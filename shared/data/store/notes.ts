import pg from 'pg';
import type { Connection } from '../postgres/connection.ts';
import type { Field, NotedTable } from '../routing/declarations.ts';
import type { Queryable } from './stored-values.ts';

// A trigger notes what a transaction does to declared columns. So it makes no difference whether a row was written by
// a flush, by raw SQL, by a foreign key's action or by another trigger, and what a savepoint has undone is not noted.

const SETTING = 'shardweave.noting';

/** Only a transaction that will take its notes gets any. */
export const BEGIN_NOTES = `set local ${SETTING} = 'on'`;

export interface Note {
  readonly table: string;
  readonly column: string;
  readonly event: 'given' | 'replaced' | 'deleted';
  readonly userId: string | null;
  readonly value: string;
}

/** Comes after the transaction's last write. */
export async function takeNotes(connection: Connection): Promise<Note[]> {
  // Deferred triggers may write too.
  const results: unknown = await connection.query({
    text: `set constraints all immediate;
      with taken as (delete from shardweave.notes where xid = pg_current_xact_id_if_assigned() returning *)
      select distinct table_name as table, column_name as column, event, user_id as "userId", value from taken`,
  });
  return (results as [unknown, pg.QueryResult<Note>])[1].rows;
}

export function notesOn(notes: readonly Note[], { table, column }: Field): Note[] {
  return notes.filter((note) => note.table === table.name && note.column === column.name);
}

/** The table and those below it, each with its triggers that fire and have the arguments in `$2`. */
const FAMILY = `
  with recursive family (relid) as (
    select to_regclass($1)::oid union select inhrelid from family join pg_inherits on inhparent = relid
  )
  select format('%I.%I', nspname, relname) as name, relispartition and relid <> to_regclass($1) as "isPartition", array(
    select tgname::text from pg_trigger where tgrelid = relid and tgenabled in ('O', 'A') and tgargs = (
      select string_agg(convert_to(argument, getdatabaseencoding()) || decode('00', 'hex'), '' order by n)
      from unnest($2::text[]) with ordinality given (argument, n))
  ) as firing
  from family join pg_class c on c.oid = relid join pg_namespace n on n.oid = relnamespace order by 2, 1`;

/** The statements that give a table the triggers that it lacks. None if there is no such table. */
export async function missingNoteTriggers(
  database: Queryable,
  { table, unique, referred }: NotedTable,
): Promise<string[]> {
  const listOf = (fields: readonly Field[]): string =>
    `{${fields
      .map(({ column }) => `"${column.name.replace(/["\\]/g, '\\$&')}"`)
      .sort()
      .join()}}`;
  const args = [table.name, listOf(unique), listOf(referred)];
  const call = `when (current_setting('${SETTING}', true) = 'on')
    execute function shardweave.note_row(${args.map((it) => pg.escapeLiteral(it)).join()})`;
  const family = await database.rows<{ name: string; isPartition: boolean; firing: string[] }>(FAMILY, [
    table.sql,
    args,
  ]);
  return family.flatMap(({ name, isPartition, firing }) => {
    const wanted = {
      // A partition gets its parent's row triggers from PostgreSQL.
      shardweave_note: isPartition
        ? `alter table ${name} enable trigger shardweave_note`
        : `create or replace trigger shardweave_note after insert or update or delete on ${name} for each row ${call}`,
      ...(referred.length > 0 &&
        !isPartition && {
          shardweave_keep: `create or replace trigger shardweave_keep before truncate on ${name} for each statement ${call}`,
        }),
    };
    return Object.entries(wanted).flatMap(([trigger, statement]) =>
      firing.includes(trigger) ? [] : statement,
    );
  });
}

export async function addNoteTriggers(connection: Connection, noted: NotedTable): Promise<void> {
  const statements = await missingNoteTriggers(connection, noted);
  if (statements.length > 0) await connection.script(statements);
}
