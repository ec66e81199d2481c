import type { Connection } from '../../../shared/data/postgres/connection.ts';
import { directoryMigrations } from '../../../shared/data/postgres/migration-sets.ts';
import { requireStoredOrder } from '../../../shared/data/topology/clusters.ts';
import { readSnapshot, type DirectorySnapshot } from '../../../shared/data/topology/directory-snapshot.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { locateShards } from '../cluster/shard-database.ts';
import { migrationHistory } from '../migrate/migration-history.ts';
import type { BackendSettings } from '../subgraphs/registered-subgraphs.ts';
import { subgraphsOf } from '../subgraphs/stored-subgraphs.ts';
import { unfinishedChange } from '../tenants/tenant-records.ts';
import type { Move } from './move.ts';
import { readReshard, type StoredReshard } from './reshard-record.ts';

export interface ClusterSurvey {
  readonly cluster: string;
  /** The stored topology. */
  readonly names: readonly string[];
  readonly epoch: number;
  /** The unfinished reshard, which may be another cluster's. */
  readonly stored: StoredReshard | undefined;
  /** Finds the primaries. Shards from the residue `needed` on are reported and left out if they have none. */
  moveOf(
    settings: BackendSettings,
    from: readonly string[],
    to: readonly string[],
    needed?: number,
  ): Promise<Move>;
}

/** What the directory says of the cluster that a command names, or of the only one. */
export async function surveyCluster(
  directory: Connection,
  settings: BackendSettings,
  named: string | undefined,
  report: (line: string) => void,
): Promise<ClusterSurvey> {
  const { pending } = await migrationHistory(directory, [directoryMigrations]);
  const stored = pending.includes('directory/0002-create-reshards')
    ? undefined
    : await readReshard(directory);
  // `migrate` waits for the end of a reshard, so one that an earlier release began must not wait for `migrate`.
  if (pending.length > 0 && !stored)
    throw new OperatorError('The directory is not up to date. Run "shardweave migrate".');
  const { topologies, tenants, timelines } = (await readSnapshot(directory)) as DirectorySnapshot;
  const isNamedDatabase = (name = ''): boolean => Object.hasOwn(settings.databases, name);
  if (isNamedDatabase(named))
    throw new OperatorError(`${named} is a named database, which is never sharded. Only a cluster is.`);
  const known = Object.keys(topologies).filter((name) => !isNamedDatabase(name));
  const cluster = named ?? stored?.cluster ?? (known.length === 1 ? known[0] : undefined) ?? '';
  const topology = known.includes(cluster) ? topologies[cluster] : undefined;
  if (!topology)
    throw new OperatorError(`Name a cluster with --cluster. Known: ${known.join(', ') || 'none'}.`);
  requireStoredOrder(settings, cluster, topology.shards);

  const moveOf: ClusterSurvey['moveOf'] = async (current, from, to, needed = Infinity) => {
    const unfinished = tenants.map(unfinishedChange).find(Boolean);
    if (unfinished) throw new OperatorError(unfinished);
    const { shards, failures } = await locateShards(
      current,
      cluster,
      from.length > to.length ? from : to,
      timelines,
    );
    const fatal = [...failures].filter(([residue]) => residue < needed).map(([, { message }]) => message);
    if (fatal.length > 0) throw new OperatorError(fatal.join('\n'));
    for (const { message } of failures.values()) report(`${message} It is left as it is.`);
    const subgraphs = (await subgraphsOf(current)).get(cluster) ?? [];
    return {
      cluster,
      clusterId: topology.id,
      from: from.length,
      to: to.length,
      shards,
      tenants,
      subgraphs,
      report,
      confirmLock: () => directory.rows('select'),
    };
  };
  return { cluster, names: topology.shards, epoch: topology.epoch, stored, moveOf };
}
