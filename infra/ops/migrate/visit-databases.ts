import { nodeUseOf, shardsOf } from '../../../shared/config/named-databases.ts';
import type { Connection } from '../../../shared/data/postgres/connection.ts';
import { codeOf } from '../../../shared/data/postgres/failure.ts';
import { requireStoredOrder } from '../../../shared/data/topology/clusters.ts';
import {
  readSnapshot,
  timelinesOf,
  type DirectorySnapshot,
} from '../../../shared/data/topology/directory-snapshot.ts';
import type { NodeSettings } from '../../../shared/data/topology/replica-set.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import type { Tenant } from '../../../shared/request/tenant.ts';
import { adviceOn, databaseOf, primaryOf, surveyNodes, withConnection } from '../cluster/nodes.ts';
import { requireKnown } from '../cluster/require-known.ts';
import { readOwnership } from '../cluster/shard-database.ts';
import type { BackendSettings } from '../subgraphs/registered-subgraphs.ts';
import { subgraphsOf } from '../subgraphs/stored-subgraphs.ts';
import type { ShardTarget } from './migrate-shard.ts';

/** Narrows a run to one service, tenant or shard. */
export interface MigrationFilter {
  readonly service?: string | undefined;
  readonly tenant?: string | undefined;
  readonly shard?: string | undefined;
}

export interface DatabaseLayout extends Pick<DirectorySnapshot, 'timelines'> {
  readonly tenants: readonly Tenant[];
  /** By cluster. One that is missing is taken from the settings. */
  readonly topologies: Partial<DirectorySnapshot['topologies']>;
  /** The clusters that have held data. */
  readonly established: readonly string[];
}

/** Setting up an empty server in place of a shard would make its users vanish without an error. */
async function refuseEmptyServer(shard: string, url: string): Promise<void> {
  const owned = await withConnection(url, {}, readOwnership).catch((error: unknown) => {
    if (codeOf(error) !== '3D000') throw error;
  });
  if (owned) return;
  throw new OperatorError(
    `Shard ${shard} has been in use, but its URL leads to a server without its data. Check its nodes in the settings, or restore it from a backup.`,
  );
}

/**
 * Visits each tenant's database on each primary, shards side by side. A failure holds up no other database; the
 * failures are returned, each naming its place.
 * @param advise Is told what `serve` will find wanting in a node.
 */
export async function visitDatabases(
  settings: BackendSettings,
  layout: DatabaseLayout,
  filter: MigrationFilter,
  visit: (target: ShardTarget, tenant: string) => Promise<void>,
  advise?: (line: string) => void,
): Promise<string[]> {
  const clusters = await subgraphsOf(settings);
  const shards = [...clusters].flatMap(([cluster, all]) => {
    const listed = shardsOf(settings, cluster) ?? [];
    const {
      epoch = 1,
      shards: names = listed.map(({ name }) => name),
      id,
    } = layout.topologies[cluster] ?? {};
    requireStoredOrder(settings, cluster, names);
    const subgraphs = all.filter(({ definition: { name } }) => name === (filter.service ?? name));
    return names.map((shard, residue) => ({
      shard,
      subgraphs,
      nodes: listed[residue]?.nodes as NodeSettings[],
      use: nodeUseOf(settings, cluster),
      recorded: timelinesOf(layout.timelines, cluster, shard),
      established: layout.established.includes(cluster),
      ownership: { epoch, modulus: names.length, residue, ...(id && { clusterId: id }) },
    }));
  });
  const known = {
    service: [...new Set([...clusters.values()].flat().map(({ definition }) => definition.name))],
    shard: shards.map(({ shard }) => shard),
    tenant: layout.tenants.map(({ name }) => name),
  };
  for (const kind of ['service', 'shard', 'tenant'] as const)
    if (filter[kind] !== undefined) requireKnown(kind, filter[kind], known[kind]);

  const failures: string[] = [];
  const chosen = shards.filter(
    ({ shard, subgraphs }) => shard === (filter.shard ?? shard) && subgraphs.length > 0,
  );
  const visits = chosen.map(async ({ nodes, use, recorded, established, ...place }) => {
    const survey = await surveyNodes(nodes, recorded);
    const { url } = primaryOf(place.shard, survey);
    for (const line of adviceOn(survey, use)) advise?.(line);
    if (established) await refuseEmptyServer(place.shard, url);
    for (const tenant of layout.tenants.filter(({ name }) => name === (filter.tenant ?? name))) {
      await visit({ ...place, url, database: databaseOf(url, tenant) }, tenant.name).catch((error: Error) =>
        failures.push(`${place.shard}, tenant ${tenant.name}: ${error.message}`),
      );
    }
  });
  await Promise.all(
    visits.map((it, i) =>
      it.catch((error: Error) =>
        failures.push(
          error instanceof OperatorError ? error.message : `${chosen[i]?.shard}: ${error.message}`,
        ),
      ),
    ),
  );
  return failures.sort();
}

/** Which databases there should be, according to a directory that is up to date. */
export async function readLayout(directory: Connection): Promise<DatabaseLayout> {
  const { topologies, timelines, tenants } = (await readSnapshot(directory)) as DirectorySnapshot;
  const established = await directory.rows<{ cluster: string }>(
    'select cluster from directory.topologies where established',
  );
  return {
    topologies,
    timelines,
    tenants: tenants.filter(({ status }) => status !== 'removing'),
    established: established.map(({ cluster }) => cluster),
  };
}

/** @param rerun The command that finishes the work if a shard fails it: `tenant add acme`. */
export async function onTenantDatabases(
  settings: BackendSettings,
  directory: Connection,
  tenant: Tenant,
  rerun: string,
  visit: (target: ShardTarget) => Promise<unknown>,
): Promise<void> {
  const layout = { ...(await readLayout(directory)), tenants: [tenant] };
  const failures = await visitDatabases(settings, layout, {}, async (target) => void (await visit(target)));
  if (failures.length > 0)
    throw new OperatorError(`${failures.join('\n')}\nRun "shardweave ${rerun}" again to finish.`);
}
