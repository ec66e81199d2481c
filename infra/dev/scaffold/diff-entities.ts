import {
  DatabaseSchema,
  SchemaComparator,
  type DatabaseTable,
  type EntityMetadata,
  type EntitySchema,
  type SchemaDifference,
} from '@mikro-orm/postgresql';
import type { Connection } from '../../../shared/data/postgres/connection.ts';
import { createOrm } from '../../../shared/data/postgres/orm.ts';
import { keepHandWritten } from './keep-hand-written.ts';

export interface EntityDiff {
  /** Empty if the schema fits the entities. */
  readonly sql: string;
  readonly difference: SchemaDifference;
  /** Indexes and constraints that no entity declares, and that stay. */
  readonly kept: string[];
}

const isText = ({ type }: { type: string }): boolean => /^(text|varchar)\b(?!.*\[)/.test(type);

/** Pages sort text by code point, and can use an index only if that does too. A column that exists stays as it is. */
function chooseCollations(wanted: DatabaseTable, stored: DatabaseTable | undefined): void {
  const indexed = wanted.getIndexes().flatMap(({ columnNames }) => columnNames);
  for (const column of wanted.getColumns()) {
    if (!isText(column)) continue;
    const existing = stored?.getColumn(column.name);
    column.collation ??=
      existing && isText(existing) ? existing.collation : indexed.includes(column.name) ? 'C' : undefined;
  }
}

/** MikroORM puts quotes around a default, and leaves those inside it as they are. */
function escapeDefaults(wanted: DatabaseTable, entities: readonly EntityMetadata[]): void {
  const defaults = entities.flatMap(({ props }) => props.map((it) => it.default));
  for (const column of wanted.getColumns()) {
    const text = defaults.find((it): it is string => typeof it === 'string' && column.default === `'${it}'`);
    if (text !== undefined) column.default = `'${text.replaceAll("'", "''")}'`;
  }
}

function usesEnum(owner: DatabaseSchema, { name }: { name: string }): boolean {
  const columns = owner.getTables().flatMap((table) => table.getColumns());
  return columns.some(({ nativeEnumName }) => nativeEnumName?.split('.').at(-1) === name.split('.').at(-1));
}

/**
 * What would make one schema of a database fit the entities.
 * @param ignored Tables, as `schema.table`, that are neither created nor changed. Nor is any in another schema.
 */
export async function diffEntities(
  connection: Connection,
  schema: string,
  entities: readonly EntitySchema[],
  ignored: readonly string[],
): Promise<EntityDiff> {
  const skipTables = ['migrations', ...ignored.filter((it) => it.startsWith(`${schema}.`))];
  const orm = createOrm(entities, connection, { schemaGenerator: { skipTables } });
  const [platform, driver] = [orm.em.getPlatform(), orm.em.getConnection()];
  const stored = await DatabaseSchema.create(
    driver,
    platform,
    orm.config,
    undefined,
    [schema],
    undefined,
    skipTables,
  );
  stored.prune(schema, []);
  const wanted = orm.schema.getTargetSchema();
  wanted.prune(schema, []);
  for (const table of wanted.getTables()) {
    chooseCollations(table, stored.getTable(`${schema}.${table.name}`));
    escapeDefaults(table, [...orm.getMetadata().getAll().values()]);
  }

  const difference = new SchemaComparator(platform).compare(stored, wanted);
  const kept = Object.values(difference.changedTables).flatMap((it) => keepHandWritten(it, platform));
  // `migrate` makes the schema itself.
  difference.newNamespaces.clear();
  difference.removedNamespaces.clear();
  difference.removedViews = {};
  // Any other type was written by hand, or belongs to a table that is left alone.
  difference.newNativeEnums = difference.newNativeEnums.filter((it) => usesEnum(wanted, it));
  difference.removedNativeEnums = difference.removedNativeEnums.filter((it) => usesEnum(stored, it));
  const sql = orm.schema.diffToSQL(difference, { wrap: false, dropTables: true });
  return { sql: sql.trim(), difference, kept };
}
