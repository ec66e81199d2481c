import {
  DatabaseSchema,
  SchemaComparator,
  type DatabaseTable,
  type EntitySchema,
  type SchemaDifference,
  type TableDifference,
} from '@mikro-orm/postgresql';
import type { Connection } from '../../../shared/database/connection.ts';
import { createOrm } from '../../../shared/database/orm.ts';

export interface EntityDiff {
  /** Empty if the schema fits the entities. */
  readonly sql: string;
  readonly difference: SchemaDifference;
  /** Indexes and constraints that no entity declares, and that stay. */
  readonly kept: string[];
}

/** How MikroORM names what an entity declares with no name. PostgreSQL's own endings differ. */
const ORM_NAMED = /_(index|unique|foreign)$/;

/** Pages sort text by code point, and can use an index only if that does too. A column that exists stays as it is. */
function chooseCollations(wanted: DatabaseTable, stored: DatabaseTable | undefined): void {
  const indexed = wanted.getIndexes().flatMap(({ columnNames }) => columnNames);
  for (const column of wanted.getColumns()) {
    if (!/^(text|varchar)\b(?!.*\[)/.test(column.type)) continue;
    const existing = stored?.getColumn(column.name);
    column.collation ??= existing ? existing.collation : indexed.includes(column.name) ? 'C' : undefined;
  }
}

/** An entity cannot say all that SQL can, so what a migration has added by hand is not taken for a leftover. */
function keepHandWritten(table: TableDifference): string[] {
  const kept: string[] = [];
  for (const removed of [table.removedIndexes, table.removedChecks, table.removedForeignKeys]) {
    for (const name of Object.keys(removed).filter((it) => !ORM_NAMED.test(it))) {
      if (table.removedIndexes[name]?.primary) continue;
      delete removed[name];
      kept.push(name);
    }
  }
  Object.assign(table, {
    removedTriggers: {},
    removedPolicies: table.toTable.getPolicies().length > 0 ? table.removedPolicies : {},
    changedRlsEnabled: table.changedRlsEnabled || undefined,
    changedRlsForced: table.changedRlsForced || undefined,
  });
  return kept;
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
  for (const table of wanted.getTables()) chooseCollations(table, stored.getTable(`${schema}.${table.name}`));

  const difference = new SchemaComparator(platform).compare(stored, wanted);
  const kept = Object.values(difference.changedTables).flatMap(keepHandWritten);
  // `migrate` makes the schema itself.
  difference.newNamespaces.clear();
  difference.removedNamespaces.clear();
  difference.removedViews = {};
  const sql = orm.schema.diffToSQL(difference, { wrap: false, dropTables: true });
  return { sql: sql.trim(), difference, kept };
}
