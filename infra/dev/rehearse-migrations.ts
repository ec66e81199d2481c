import type { Connection } from '../../shared/data/postgres/connection.ts';
import { codeOf } from '../../shared/data/postgres/failure.ts';
import { migrationName, type MigrationSet } from '../../shared/data/postgres/migration-sets.ts';
import { OperatorError } from '../../shared/platform/operator-error.ts';
import { findDirectory, withConnection } from '../ops/cluster/nodes.ts';
import { isTransactional, ormForMigrations } from '../ops/migrate/apply-migrations.ts';
import { migrationHistory } from '../ops/migrate/migration-history.ts';
import { readLayout, visitDatabases } from '../ops/migrate/visit-databases.ts';
import { isBuiltIn, type BackendSettings } from '../ops/subgraphs/registered-subgraphs.ts';

/** Bad data and broken constraints. Any other failure is the same on every shard, or passes. */
const CAUSED_BY_ROWS = /^2[23]\w{3}$/;

async function rehearse(connection: Connection, set: MigrationSet): Promise<string | undefined> {
  const { pending } = await migrationHistory(connection, [set]);
  if (pending.length === 0) return undefined;
  const { em, migrator } = ormForMigrations(connection, set, { allOrNothing: true });
  await connection.rows(`set lock_timeout = '2s'`);
  const transaction = await em.getConnection().begin();
  let label = '';
  try {
    for (const Migration of set.migrations) {
      label = `${set.schema}/${migrationName(Migration)}`;
      if (!pending.includes(label)) continue;
      if (!isTransactional(Migration)) break;
      await migrator.up({ migrations: [migrationName(Migration)], transaction });
    }
  } catch (error) {
    if (CAUSED_BY_ROWS.test(codeOf(error) ?? '')) return `${label} fails: ${(error as Error).message}`;
  } finally {
    await em.getConnection().rollback(transaction);
  }
  return undefined;
}

/**
 * Tries the user's pending migrations everywhere, and rolls them back. One that fails on the rows of one shard would
 * otherwise have run on the rest, where no edit of it could reach.
 */
export async function rehearseMigrations(settings: BackendSettings): Promise<void> {
  const url = await findDirectory(settings);
  // A new cluster has no layout and no rows. What cannot be reached is for `migrate` to report.
  const layout = await withConnection(url, {}, readLayout).catch(() => undefined);
  if (!layout) return;
  const failures: string[] = [];
  await visitDatabases(settings, layout, {}, async ({ shard, url, database, subgraphs }, tenant) => {
    for (const { definition, migrations } of subgraphs) {
      if (isBuiltIn(settings, definition.name)) continue;
      const set = { schema: definition.name, migrations };
      const failure = await withConnection(url, { database }, (connection) => rehearse(connection, set));
      if (failure) failures.push(`${shard}, tenant ${tenant}: ${failure}`);
    }
  });
  if (failures.length === 0) return;
  throw new OperatorError(
    `${failures.sort().join('\n')}\nThat was a rehearsal, and no shard has changed. Edit the migration to fit the rows, for instance with a default for a new column, or to delete them first.`,
  );
}
