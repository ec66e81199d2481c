import type { Connection } from '../../../shared/data/postgres/connection.ts';
import { directoryMigrations } from '../../../shared/data/postgres/migration-sets.ts';
import { requireStoredOrder } from '../../../shared/data/topology/clusters.ts';
import { readSnapshot, type DirectorySnapshot } from '../../../shared/data/topology/directory-snapshot.ts';
import { readReshardProgress } from '../../../shared/data/topology/reshard-state.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { DEFAULT_TENANT } from '../../../shared/request/tenant.ts';
import { withMaintenanceLock } from '../cluster/maintenance-lock.ts';
import { findDirectory, withConnection } from '../cluster/nodes.ts';
import { findTenant } from '../cluster/require-known.ts';
import { locateShards } from '../cluster/shard-database.ts';
import { migrationHistory } from '../migrate/migration-history.ts';
import type { BackendSettings } from '../subgraphs/registered-subgraphs.ts';
import { subgraphsOf } from '../subgraphs/stored-subgraphs.ts';
import { unfinishedChange } from '../tenants/tenant-records.ts';
import { checkSlots } from './check-databases.ts';
import type { DataCheck } from './data-check.ts';
import { findAndMend, operatorOnDemand, type Fault, type VerifyReport } from './findings.ts';
import { TenantInspection, type SettledCluster } from './tenant-inspection.ts';

export interface VerifyOptions {
  /** What the subgraphs' own rows must satisfy, beyond what holds for every table. */
  readonly checks: readonly DataCheck[];
  readonly repair?: boolean | undefined;
  /** All, unless given. */
  readonly tenant?: string | undefined;
  readonly report: (line: string) => void;
}

const fault = (kind: Fault['kind'], message: string): Fault => ({ kind, message, repairable: false });

async function locateClusters(
  settings: BackendSettings,
  { topologies, timelines, tenants }: DirectorySnapshot,
  report: (line: string) => void,
): Promise<{ clusters: SettledCluster[]; down: Fault[] }> {
  const [clusters, down]: [SettledCluster[], Fault[]] = [[], []];
  for (const [cluster, subgraphs] of await subgraphsOf(settings)) {
    const topology = topologies[cluster];
    if (!topology) throw new OperatorError(`Cluster ${cluster} is not set up. Run "shardweave migrate".`);
    const { shards: names, id: clusterId, epoch } = topology;
    requireStoredOrder(settings, cluster, names);
    const { shards, failures } = await locateShards(settings, cluster, names, timelines);
    down.push(
      ...Array.from(failures.values(), ({ message }) =>
        fault('unreachable', `${message} No rows were checked.`),
      ),
    );
    clusters.push({
      epoch,
      move: { cluster, clusterId, from: names.length, to: names.length, shards, tenants, subgraphs, report },
    });
  }
  return { clusters, down };
}

/** A later release's migrations are no fault, as long as every database has them. */
function unevenMigrations(databases: readonly [label: string, unknown: readonly string[]][]): Fault[] {
  const anywhere = [...new Set(databases.flatMap(([, unknown]) => unknown))];
  return databases.flatMap(([label, unknown]) => {
    const lacking = anywhere.filter((name) => !unknown.includes(name));
    return lacking.length > 0
      ? fault('migrations', `${label} lacks ${lacking.join(', ')}, which other databases have.`)
      : [];
  });
}

async function inspect(
  settings: BackendSettings,
  directory: Connection,
  { checks, repair, tenant: only, report }: VerifyOptions,
): Promise<VerifyReport> {
  const snapshot = (await readSnapshot(directory)) as DirectorySnapshot;
  const tenants = only === undefined ? snapshot.tenants : [findTenant(snapshot.tenants, only)];
  const { clusters, down } = await locateClusters(settings, snapshot, report);
  const reports: VerifyReport[] = [{ faults: down, repaired: [] }];
  const inspections: TenantInspection[] = [];
  for (const tenant of tenants) {
    const unfinished = unfinishedChange(tenant);
    if (unfinished) {
      down.push(fault('topology', unfinished));
      continue;
    }
    using inspection = new TenantInspection(directory, tenant, checks);
    inspections.push(inspection);
    await inspection.connect(clusters);
    reports.push(
      await findAndMend(
        () => inspection.findings(),
        report,
        repair ? operatorOnDemand(settings, tenant.name) : undefined,
      ),
    );
  }
  for (const { move } of clusters) {
    const slots = await findAndMend(
      () => checkSlots(move),
      report,
      repair ? operatorOnDemand(settings, DEFAULT_TENANT) : undefined,
    );
    const histories = inspections.flatMap(({ unknownMigrations }) => [
      ...(unknownMigrations.get(move.cluster) ?? []),
    ]);
    reports.push(slots, { faults: unevenMigrations(histories), repaired: [] });
  }
  return {
    faults: reports.flatMap(({ faults }) => faults),
    repaired: reports.flatMap(({ repaired }) => repaired),
  };
}

/** Checks that the data is as the product promises, while it serves. */
export async function verify(settings: BackendSettings, options: VerifyOptions): Promise<VerifyReport> {
  const work = async (directory: Connection): Promise<VerifyReport> => {
    const { pending } = await migrationHistory(directory, [directoryMigrations]);
    if (pending.length > 0)
      return {
        faults: [fault('migrations', `The directory lacks ${pending.join(', ')}. Run "shardweave migrate".`)],
        repaired: [],
      };
    // Copies of rows are on two shards then, by design. One may also begin while we look.
    const before = await readReshardProgress(directory);
    const result = before ? undefined : await inspect(settings, directory, options);
    const reshard = before ?? (await readReshardProgress(directory));
    if (!reshard) return result as VerifyReport;
    const next = reshard.running
      ? 'Verify when it has ended'
      : `Finish it with "shardweave reshard --to ${reshard.to}"`;
    return {
      faults: [fault('topology', `The reshard of cluster ${reshard.cluster} has not finished. ${next}.`)],
      repaired: [],
    };
  };
  if (options.repair) return withMaintenanceLock(settings, 'verify --repair', work);
  return withConnection(await findDirectory(settings), {}, work);
}
