import {
  DatabaseSchema,
  SchemaComparator,
  type DatabaseTable,
  type EntityMetadata,
  type EntitySchema,
  type Platform,
  type SchemaDifference,
  type TableDifference,
} from '@mikro-orm/postgresql';
import pg from 'pg';
import type { Connection } from '../../../shared/data/postgres/connection.ts';
import { createOrm } from '../../../shared/data/postgres/orm.ts';

/**
 * An entity cannot say all that SQL can, so what a migration has added by hand is not taken for a leftover. Takes that
 * out of a table's difference, and gives the names of the indexes and constraints among it.
 */
function keepHandWritten(table: TableDifference, platform: Platform): string[] {
  const kept: string[] = [];
  const ormName = (columns: string[], kind: 'index' | 'unique' | 'foreign' | 'check'): string =>
    platform.getIndexName(table.fromTable.name, columns, kind);
  function spare<T>(removed: Record<string, T>, isLeftover: (it: T, name: string) => boolean): void {
    for (const [name, it] of Object.entries(removed)) {
      if (isLeftover(it, name)) continue;
      delete removed[name];
      kept.push(name);
    }
  }
  // PostgreSQL drops these with their column.
  const losesColumn = (columns: string[]): boolean => columns.some((it) => it in table.removedColumns);

  spare(
    table.removedIndexes,
    ({ primary, unique, columnNames }, name) =>
      primary ||
      name in table.addedIndexes ||
      losesColumn(columnNames) ||
      name === ormName(columnNames, unique ? 'unique' : 'index'),
  );
  spare(
    table.removedForeignKeys,
    ({ columnNames }, name) => losesColumn(columnNames) || name === ormName(columnNames, 'foreign'),
  );
  spare(table.removedChecks, ({ columnName = '' }, name) => {
    // The check of a renamed enum would go on refusing the values that are added later.
    const renamed = table.renamedColumns[columnName];
    const isReplaced = renamed && ormName([renamed.name], 'check') in table.addedChecks;
    return losesColumn([columnName]) || (isReplaced === true && name === ormName([columnName], 'check'));
  });
  Object.assign(table, {
    removedTriggers: {},
    removedPolicies: table.toTable.getPolicies().length > 0 ? table.removedPolicies : {},
    changedRlsEnabled: table.changedRlsEnabled || undefined,
    changedRlsForced: table.changedRlsForced || undefined,
  });
  return kept;
}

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

/**
 * MikroORM compares a generated column by the text of its expression, which PostgreSQL has rewritten, and takes every one
 * for stored. So it would drop and add the same column in each migration. Here PostgreSQL rewrites the entity's too.
 */
async function matchGenerated(
  connection: Connection,
  wanted: DatabaseTable,
  stored: DatabaseTable,
): Promise<void> {
  const table = [stored.schema ?? 'public', stored.name].map(pg.escapeIdentifier).join('.');
  for (const { name, generated } of wanted.getColumns()) {
    const existing = stored.getColumn(name);
    if (!generated || !existing?.generated?.endsWith(' stored')) continue;
    try {
      const [, , found] = await connection.script([
        'begin',
        `alter table ${table} add shardweave_trial ${existing.type} generated always as ${generated}`,
        `select count(distinct (attgenerated, pg_get_expr(adbin, adrelid))) = 1 as same
         from pg_attrdef join pg_attribute on (attrelid, attnum) = (adrelid, adnum)
         where adrelid = ${pg.escapeLiteral(table)}::regclass and attname in ('shardweave_trial', ${pg.escapeLiteral(name)})`,
      ]);
      existing.generated = found?.same ? generated : 'otherwise';
    } catch {
      // It may use a column that is still to be added. Then the texts differ too.
    } finally {
      await connection.script(['rollback']);
    }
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
    const existing = stored.getTable(`${schema}.${table.name}`);
    chooseCollations(table, existing);
    if (existing) await matchGenerated(connection, table, existing);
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

export interface Risk {
  /** It can lose data, or change what a column holds. Otherwise it can only fail or hold writes up. */
  readonly destructive: boolean;
  readonly message: string;
}

/** What to know before a generated migration runs on tables that have rows. */
export function risksOf({ newTables, removedTables, changedTables }: SchemaDifference): Risk[] {
  const risks: Risk[] = [];
  const destroys = (message: string): unknown => risks.push({ destructive: true, message });
  const hinders = (message: string): unknown => risks.push({ destructive: false, message });

  const orRename = (added: object): string =>
    Object.keys(added).length > 0 ? ' If it only has a new name, write "alter table … rename" instead.' : '';

  for (const { name } of Object.values(removedTables))
    destroys(`It drops the table ${name}, with all its rows and any view of it.${orRename(newTables)}`);
  for (const table of Object.values(changedTables)) {
    const at = (column: string): string => `${table.toTable.name}.${column}`;
    if (table.changedPartitioning)
      destroys(`It copies ${table.toTable.name} into a partitioned table, and drops the old one.`);
    for (const { name } of Object.values(table.removedColumns))
      destroys(`It drops the column ${at(name)}, with its values.${orRename(table.addedColumns)}`);
    for (const [old, { name }] of Object.entries(table.renamedColumns))
      destroys(`It takes ${at(name)} for a new name of ${old}, whose values it gets.`);
    for (const { column, fromColumn, changedProperties } of Object.values(table.changedColumns)) {
      if (changedProperties.has('type'))
        destroys(
          `It converts ${at(column.name)} from ${fromColumn.type} to ${column.type}, which may cut values.`,
        );
      if (fromColumn.nullable && !column.nullable)
        hinders(`It fails if ${at(column.name)} is null in any row.`);
    }
    const required = Object.values(table.addedColumns).filter(
      (column) => !column.nullable && column.default == null && !column.generated,
    );
    if (required.length > 0) {
      const names = required.map(({ name }) => at(name)).join(', ');
      hinders(`It fails if the table has rows, since there is no default for ${names}.`);
    }
    for (const [name, { unique }] of Object.entries({ ...table.addedIndexes, ...table.changedIndexes })) {
      if (unique) hinders(`It fails if two rows have the same values for ${name}.`);
      hinders(
        `Writes wait while it builds ${name}. On a large table, build that concurrently in a migration of its own.`,
      );
    }
    for (const name of Object.keys(table.changedChecks)) hinders(`It fails if a row breaks the new ${name}.`);
  }
  return risks;
}
