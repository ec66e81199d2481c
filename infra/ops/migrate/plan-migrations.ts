import type { Settings } from '../../../shared/config/settings.ts';
import { codeOf } from '../../../shared/data/postgres/failure.ts';
import { directoryMigrations, type MigrationSet } from '../../../shared/data/postgres/migration-sets.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { DEFAULT_TENANT, type Tenant } from '../../../shared/request/tenant.ts';
import { findPrimary, withConnection } from '../cluster/survey-nodes.ts';
import { databaseOf } from './database-of.ts';
import { migrationHistory } from './migration-history.ts';
import { readLayout } from './read-layout.ts';
import { migrationSets } from './subgraphs-of.ts';
import { visitDatabases, type Layout, type MigrationFilter } from './visit-databases.ts';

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

const FIRST_RUN: Layout = {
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
  settings: Settings,
  filter: MigrationFilter = {},
): Promise<MigrationReport> {
  if (!settings.directory) throw new OperatorError('The settings have no directory. Add directory.nodes.');
  const { url } = await findPrimary('The directory', settings.directory.nodes);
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
