import type { Connection } from '../../../shared/data/postgres/connection.ts';
import { directoryMigrations, type MigrationSet } from '../../../shared/data/postgres/migration-sets.ts';
import type { NotedTable } from '../../../shared/data/routing/declarations.ts';
import type { Table } from '../../../shared/data/sql/table.ts';
import type { Storage } from '../../../shared/data/storage.ts';
import { requireNoteTriggers } from '../../../shared/data/store/notes.ts';
import type { ReplicaSet } from '../../../shared/data/topology/replica-set.ts';
import { tenantDatabase } from '../../../shared/data/topology/tenants.ts';
import { hasCode } from '../../../shared/platform/api-error.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import type { Tenant } from '../../../shared/request/tenant.ts';
import type { BackendSettings } from '../subgraphs/registered-subgraphs.ts';
import { migrationSets, subgraphsOf } from '../subgraphs/stored-subgraphs.ts';
import { migrationHistory } from './migration-history.ts';

async function tableMistakes(connection: Connection, tables: readonly Table[]): Promise<string[]> {
  const stored = await connection.rows<{ table: string; name: string; required: boolean }>(
    `select t as table, attname as name, attnotnull and not atthasdef and attidentity = '' as required
     from unnest($1::text[]) t join pg_attribute on attrelid = to_regclass(t) where attnum > 0 and not attisdropped`,
    [tables.map(({ sql }) => sql)],
  );
  return tables.flatMap((table) => {
    const columns = stored.filter((column) => column.table === table.sql);
    if (columns.length === 0) return `lacks the table ${table.name}`;
    const missing = table.columnNames.filter((name) => !columns.some((column) => column.name === name));
    const unknown = columns.filter(({ name, required }) => required && !table.columnNames.includes(name));
    return [
      ...missing.map((name) => `lacks the column ${table.name}.${name}`),
      ...unknown.map(({ name }) => `requires a value for ${table.name}.${name}`),
    ];
  });
}

async function check(
  { view, router }: ReplicaSet,
  database: string,
  label: string,
  sets: readonly MigrationSet[],
  tables: readonly Table[],
  noted: readonly NotedTable[] = [],
): Promise<void> {
  const inspect = async (connection: Connection): Promise<void> => {
    const { pending, breaking } = await migrationHistory(connection, sets);
    if (pending.length > 0)
      throw new OperatorError(
        `${label} lacks the migrations ${pending.join(', ')}. Run "shardweave migrate".`,
      );
    const mistakes = [
      ...breaking.map((name) => `has had ${name}`),
      ...(await tableMistakes(connection, tables)),
    ];
    if (mistakes.length === 0) return requireNoteTriggers(connection, label, noted);
    throw new OperatorError(
      `${label} does not fit this release: it ${mistakes.join(', and ')}. If an entity has changed, run "shardweave migrate create"; otherwise run the release that last migrated it.`,
    );
  };
  if (!view.primary) return;
  await router.onPrimary(database, inspect).catch((error: unknown) => {
    if (!hasCode(error, 'UNAVAILABLE')) throw error;
  });
}

/**
 * Refuses databases that lack a migration of these subgraphs, or that a later release has changed beyond their use.
 * One that was only added to is accepted, which is what a rolling upgrade needs. So is one that is down.
 */
export async function requireUsableSchemas(
  settings: BackendSettings,
  { directory, clusters, tenants }: Storage,
  names: readonly string[],
  used: readonly Tenant[] = tenants.established,
): Promise<void> {
  await check(
    directory.replicaSet,
    directory.replicaSet.database,
    'The directory',
    [directoryMigrations],
    [],
  );
  const byCluster = await subgraphsOf(settings, names);
  const checks = clusters.routers.flatMap(({ cluster, topology = [] }) => {
    const subgraphs = byCluster.get(cluster) ?? [];
    const tables = subgraphs.flatMap((subgraph) => subgraph.required);
    const noted = subgraphs.flatMap(({ catalog }) => catalog.declared.noted);
    return topology.map(async ({ replicaSet }) => {
      for (const tenant of used) {
        const label = `${replicaSet.label}, tenant ${tenant.name},`;
        await check(
          replicaSet,
          tenantDatabase(replicaSet, tenant),
          label,
          migrationSets(subgraphs),
          tables,
          noted,
        );
      }
    });
  });
  await Promise.all(checks);
  if (directory.snapshot && tenants.established.length === 0)
    throw new OperatorError('The first migration has not finished. Run "shardweave migrate".');
}
