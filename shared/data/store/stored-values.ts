import pg from 'pg';
import { OperatorError } from '../../platform/operator-error.ts';
import type { Connection } from '../postgres/connection.ts';
import { isInteger, type Field } from '../routing/declarations.ts';

// The values of a declared column travel as text, and only PostgreSQL reads and compares them. So they may be of any
// type, also one that the entity knows under another name, such as a domain or an enum.

export type Queryable = Pick<Connection, 'rows'>;

/** A null of the column's type, without its length or its domain. */
function nullOf({ table, column }: Field): string {
  return `coalesce((null::${table.sql}).${pg.escapeIdentifier(column.name)}, null)`;
}

/** A parameter that is a list of texts, as an array that can be compared with the column. */
export function listFor(field: Field, parameter: string): string {
  // The column at the other end of a reference may be wider.
  return isInteger(field.column)
    ? `${parameter}::bigint[]`
    : `coalesce(${parameter}, array[${nullOf(field)}])`;
}

/** A value as text that its type reads back, whatever the session's date style. */
export function textOf(sql: string): string {
  return `(to_jsonb(${sql}) #>> '{}')`;
}

/** Gives SQL for a text that is the same for two values exactly if they are equal. Claims are stored under it. */
export type Spelling = (sql: string) => string;

const SPELLINGS: readonly (readonly [RegExp, Spelling])[] = [
  [
    /^(text|varchar|bpchar|name|int[248]|bool|uuid|enum|inet|cidr|macaddr8?|bit|varbit)$/,
    (it) => `${it}::text`,
  ],
  [/^citext$/, (it) => `lower(${it}::text collate "default")`],
  [/^numeric$/, (it) => `trim_scale(${it})::text`],
  // The sum makes -0 into 0.
  [/^float[48]$/, (it) => `encode(float8send(${it}::float8 + 0), 'hex')`],
  [/^(date|time|timestamp)$/, textOf],
  [/^timestamptz$/, (it) => textOf(`${it} at time zone 'UTC'`)],
  [/^bytea$/, (it) => `encode(${it}, 'hex')`],
];

/** An index takes no long text. What stands for a longer one is longer than this, so it equals no plain one. */
const PLAIN_CHARACTERS = 200;

/** Asks the database what the column is, and refuses one whose equal values have no one spelling. */
export async function spellingOf(database: Queryable, field: Field): Promise<Spelling> {
  const [{ type, isExact } = { type: '', isExact: true }] = await database.rows<{
    type: string;
    isExact: boolean;
  }>(
    `select case typtype when 'e' then 'enum' else typname::text end as type, not exists (
       select from pg_attribute join pg_collation c on c.oid = attcollation
       where attrelid = $1::regclass and attname = $2 and not collisdeterministic) as "isExact"
     from pg_type where oid = pg_typeof(${nullOf(field)})`,
    [field.table.sql, field.column.name],
  );
  const spell = SPELLINGS.find(([pattern]) => pattern.test(type))?.[1];
  if (!spell || !isExact) {
    throw new OperatorError(
      `${field.label} cannot be kept unique, since it has ${spell ? 'a nondeterministic collation' : `the type ${type}`}. ` +
        'Declare a generated column that has it as plain text, or use citext.',
    );
  }
  return (sql) => {
    const text = `(${spell(sql)} collate "C")`;
    return `case when length(${text}) <= ${PLAIN_CHARACTERS} then ${text}
      else left(${text}, ${PLAIN_CHARACTERS}) || encode(sha256(convert_to(${text}, 'UTF8')), 'hex') end`;
  };
}

/**
 * Those of the values that a row has.
 * @param among A condition on the row `t`.
 */
export async function storedAmong(
  database: Queryable,
  field: Field,
  values: readonly string[],
  among = 'true',
): Promise<string[]> {
  const rows = await database.rows<{ n: number }>(
    `select given.n::int from unnest(${listFor(field, '$1')}) with ordinality given (value, n)
     where exists (select from ${field.table.sql} t where ${field.column.sql} = given.value and ${among})`,
    [values],
  );
  return rows.map(({ n }) => values[n - 1] as string);
}
