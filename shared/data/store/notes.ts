import pg from 'pg';
import { OperatorError } from '../../platform/operator-error.ts';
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

/** The table, or one below it by partitioning or inheritance. */
interface Member {
  readonly name: string;
  /** It gets the row triggers of its parent from PostgreSQL. */
  readonly isPartition: boolean;
  /** The arguments of each of its triggers that fire, in hex. */
  readonly firing: Readonly<Record<string, string>> | null;
}

const FAMILY = `
  with recursive family (relid) as (
    select to_regclass($1)::oid union select inhrelid from family join pg_inherits on inhparent = relid
  )
  select format('%I.%I', nspname, relname) as name, relispartition and relid <> to_regclass($1) as "isPartition",
    (select json_object_agg(tgname, encode(tgargs, 'hex')) from pg_trigger where tgrelid = relid and tgenabled in ('O', 'A')) as firing
  from family join pg_class c on c.oid = relid join pg_namespace n on n.oid = relnamespace order by 2, 1`;

/** A trigger's arguments: the table's name, and its unique and its referred columns as items of an array's text. */
function argumentsOf(hex = ''): { table: string; lists: string[][] } {
  const [table = '', unique = '', referred = ''] = Buffer.from(hex, 'hex').toString().split('\0');
  return { table, lists: [unique, referred].map((list) => list.match(/"(\\.|[^"\\])*"/gs) ?? []) };
}

/**
 * The statements that give a table the triggers that it lacks. None if there is no such table.
 *
 * A trigger may note more than is declared here, and goes on doing so: another release may be running beside this one.
 */
export async function missingNoteTriggers(
  database: Queryable,
  { table, unique, referred }: NotedTable,
): Promise<string[]> {
  const wanted = [unique, referred].map((fields) =>
    fields.map(({ column }) => `"${column.name.replace(/["\\]/g, '\\$&')}"`),
  );
  const create = (trigger: string, when: string, lists: readonly string[][]): string => {
    const args = [table.name, ...lists.map((list) => `{${list.join()}}`)].map((it) => pg.escapeLiteral(it));
    return `create or replace trigger ${trigger} ${when} when (current_setting('${SETTING}', true) = 'on')
      execute function shardweave.note_row(${args.join()})`;
  };
  return (await database.rows<Member>(FAMILY, [table.sql])).flatMap(({ name, isPartition, firing }) => {
    const stored = argumentsOf(firing?.shardweave_note);
    const lists = stored.lists.map((list, i) => [...new Set([...list, ...(wanted[i] ?? [])])]);
    const isEnough = stored.table === table.name && lists.flat().length === stored.lists.flat().length;
    const note = isPartition
      ? `alter table ${name} enable trigger shardweave_note`
      : create('shardweave_note', `after insert or update or delete on ${name} for each row`, lists);
    const isKept = referred.length === 0 || isPartition || firing?.shardweave_keep !== undefined;
    const keep = create('shardweave_keep', `before truncate on ${name} for each statement`, [[], []]);
    return [...(isEnough ? [] : [note]), ...(isKept ? [] : [keep])];
  });
}

export async function addNoteTriggers(connection: Connection, noted: NotedTable): Promise<void> {
  const fields = [...noted.unique, ...noted.referred];
  const virtual = await connection.rows<{ name: string }>(
    `select attname as name from pg_attribute where attrelid = to_regclass($1) and attgenerated = 'v'`,
    [noted.table.sql],
  );
  const unseen = fields.find(({ column }) => virtual.some(({ name }) => name === column.name));
  if (unseen)
    throw new OperatorError(
      `${unseen.label} is a virtual column, which no trigger can read. Make it stored.`,
    );
  const statements = await missingNoteTriggers(connection, noted);
  if (statements.length > 0) await connection.script(statements);
}

/** Without its triggers a transaction has no notes, and would pass for one that wrote nothing. */
export async function requireNoteTriggers(
  connection: Connection,
  label: string,
  tables: readonly NotedTable[],
): Promise<void> {
  for (const noted of tables) {
    if ((await missingNoteTriggers(connection, noted)).length === 0) continue;
    throw new OperatorError(
      `${label} lacks the triggers for the unique values and references of ${noted.table.name}. Run "shardweave migrate".`,
    );
  }
}
