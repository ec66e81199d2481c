import type { Connection } from '../../../shared/data/postgres/connection.ts';
import { migrationName, type MigrationSet } from '../../../shared/data/postgres/migration-sets.ts';

/** Each name has the form `SCHEMA/NAME`. */
export interface MigrationHistory {
  readonly applied: string[];
  readonly pending: string[];
  /** Applied by a later release. */
  readonly unknown: string[];
  /** Those of them whose name says that earlier releases cannot work with the result. */
  readonly breaking: string[];
}

export async function migrationHistory(
  connection: Connection,
  sets: readonly MigrationSet[],
): Promise<MigrationHistory> {
  const present = await connection.rows<{ schema: string }>(
    `select schema from unnest($1::text[]) schema where to_regclass(format('%I.migrations', schema)) is not null`,
    [sets.map(({ schema }) => schema)],
  );
  const selects = present.map(
    ({ schema }) => `select '${schema}/' || name as name from "${schema}".migrations`,
  );
  const rows = selects.length > 0 ? await connection.rows<{ name: string }>(selects.join(' union all ')) : [];
  const applied = rows.map(({ name }) => name).sort();
  const known = sets.flatMap(({ schema, migrations }) =>
    migrations.map((it) => `${schema}/${migrationName(it)}`),
  );
  const unknown = applied.filter((name) => !known.includes(name));
  return {
    applied,
    unknown,
    pending: known.filter((name) => !applied.includes(name)),
    breaking: unknown.filter((name) => name.endsWith('-breaking')),
  };
}
