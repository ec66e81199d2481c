import { shardsOf } from '../../../shared/config/named-databases.ts';
import type { Connection } from '../../../shared/data/postgres/connection.ts';
import { codeOf } from '../../../shared/data/postgres/failure.ts';
import { directoryMigrations, type MigrationSet } from '../../../shared/data/postgres/migration-sets.ts';
import { requireStoredOrder } from '../../../shared/data/topology/clusters.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { DEFAULT_TENANT, type Tenant } from '../../../shared/request/tenant.ts';
import { withMaintenanceLock } from '../cluster/maintenance-lock.ts';
import {
  adviceOn,
  databaseOf,
  directoryNodes,
  findDirectory,
  primaryOf,
  surveyNodes,
  withConnection,
} from '../cluster/nodes.ts';
import type { BackendSettings } from '../subgraphs/registered-subgraphs.ts';
import { migrationSets, subgraphsOf } from '../subgraphs/stored-subgraphs.ts';
import { applyMigrations } from './apply-migrations.ts';
import { claimEarlierRows } from './claim-earlier-rows.ts';
import { DEFAULT_LOCK_TIMEOUT_MS } from './lock-timeout.ts';
import { createDatabase, grantServing, migrateShard } from './migrate-shard.ts';
import { migrationHistory } from './migration-history.ts';
import { readLayout, visitDatabases, type DatabaseLayout, type MigrationFilter } from './visit-databases.ts';

export interface MigrationStep {
  /** Or `directory`. */
  readonly shard: string;
  readonly tenant: string | null;
  readonly migrations: readonly string[];
}

export interface MigrationReport {
  readonly steps: MigrationStep[];
  readonly failures: string[];
}

const FIRST_RUN: DatabaseLayout = {
  topologies: {},
  timelines: [],
  established: [],
  tenants: [{ name: DEFAULT_TENANT } as Tenant],
};

async function pendingIn(url: string, database: string, sets: MigrationSet[]): Promise<string[]> {
  const historyOf = async (name: string): Promise<string[]> =>
    (await withConnection(url, { database: name }, (connection) => migrationHistory(connection, sets)))
      .pending;
  return historyOf(database).catch((error: unknown) => {
    if (codeOf(error) !== '3D000') throw error;
    // A database that is yet to be created needs what one without our schemas does.
    return historyOf('postgres');
  });
}

/** What `migrate` would run. It creates and changes nothing. */
export async function planMigrations(
  settings: BackendSettings,
  filter: MigrationFilter = {},
): Promise<MigrationReport> {
  const url = await findDirectory(settings);
  const own = await pendingIn(url, databaseOf(url), [directoryMigrations]);
  const stored = await withConnection(url, {}, readLayout).catch((error: unknown) => {
    if (own.length === 0) throw error;
  });
  const layout = stored && stored.tenants.length > 0 ? stored : FIRST_RUN;
  const steps: MigrationStep[] = [];
  const failures = await visitDatabases(settings, layout, filter, async (target, tenant) => {
    const migrations = await pendingIn(target.url, target.database, migrationSets(target.subgraphs));
    if (migrations.length > 0) steps.push({ shard: target.shard, tenant, migrations });
  });
  steps.sort((a, b) => a.shard.localeCompare(b.shard, 'en', { numeric: true }));
  if (own.length > 0) steps.unshift({ shard: 'directory', tenant: null, migrations: own });
  return { steps, failures };
}

export interface MigrateOptions extends MigrationFilter {
  readonly lockTimeoutMs?: number | undefined;
}

/** The first run stores the settings' shards as the topology. From then on only a reshard changes it. */
async function storeTopologies(directory: Connection, settings: BackendSettings): Promise<void> {
  for (const cluster of (await subgraphsOf(settings)).keys()) {
    const shards = shardsOf(settings, cluster)?.map(({ name }) => name);
    if (!shards)
      throw new OperatorError(
        `A subgraph uses the cluster ${cluster}, which the settings lack. Add clusters.${cluster}.shards.`,
      );
    requireStoredOrder(settings, cluster, []);
    await directory.rows('insert into directory.topologies values ($1, 1, $2) on conflict do nothing', [
      cluster,
      shards,
    ]);
  }
  await directory.rows('insert into directory.tenants (name) values ($1) on conflict do nothing', [
    DEFAULT_TENANT,
  ]);
}

/** Brings the directory, and every tenant on every shard, up to date. A rerun finishes what a failure left. */
export async function migrate(
  settings: BackendSettings,
  progress: (line: string) => void,
  { lockTimeoutMs = DEFAULT_LOCK_TIMEOUT_MS, ...filter }: MigrateOptions = {},
): Promise<Omit<MigrationReport, 'failures'>> {
  const survey = await surveyNodes(directoryNodes(settings));
  const { url } = primaryOf('directory', survey);
  for (const line of adviceOn(survey, settings.database)) progress(line);
  await createDatabase(url, databaseOf(url));
  return withMaintenanceLock(settings, 'migrate', async (directory) => {
    const steps: MigrationStep[] = [];
    const own = await applyMigrations(directory, directoryMigrations, lockTimeoutMs);
    if (own.length > 0) {
      steps.push({ shard: 'directory', tenant: null, migrations: own });
      progress('Migrated the directory');
    }
    await grantServing(directory, [directoryMigrations.schema], lockTimeoutMs);
    await storeTopologies(directory, settings);
    const failures = await visitDatabases(
      settings,
      await readLayout(directory),
      filter,
      async (target, tenant) => {
        const migrations = await migrateShard({ ...target, lockTimeoutMs });
        if (migrations.length === 0) return;
        steps.push({ shard: target.shard, tenant, migrations });
        progress(
          `Migrated ${target.shard}, tenant ${tenant}: ${migrations.length} migration${migrations.length > 1 ? 's' : ''}`,
        );
      },
      progress,
    );
    if (failures.length > 0)
      throw new OperatorError(`${failures.join('\n')}\nRun "shardweave migrate" again to finish.`);
    await claimEarlierRows(settings, directory, filter, progress);
    if (
      (filter.shard ?? filter.service) === undefined &&
      (filter.tenant ?? DEFAULT_TENANT) === DEFAULT_TENANT
    ) {
      await directory.rows(
        `with topologies as (update directory.topologies set established = true where cluster = any ($2) and not established)
         update directory.tenants set status = 'active' where status = 'creating' and name = $1`,
        [DEFAULT_TENANT, [...(await subgraphsOf(settings)).keys()]],
      );
    }
    return { steps };
  });
}
