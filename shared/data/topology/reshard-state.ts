import { hostname } from 'node:os';
import type { Connection } from '../postgres/connection.ts';
import type { Clusters } from './clusters.ts';
import type { Directory } from './directory.ts';
import type { DirectorySnapshot } from './directory-snapshot.ts';

/** In order, but for `aborting`. From `switched` on, the new topology is in force. */
export type ReshardPhase =
  'preparing' | 'copying' | 'comparing' | 'cutover' | 'switched' | 'deleting' | 'aborting';

export interface ReshardProgress {
  readonly cluster: string;
  readonly from: number;
  readonly to: number;
  readonly phase: ReshardPhase;
  /** False if its coordinator has died, and it waits to be run again. */
  readonly running: boolean;
  /** Of the phase: copied, or deleted. */
  readonly rowsDone: number;
  readonly rowsTotal: number;
  readonly rowsPerSecond: number;
  readonly secondsLeft: number | null;
  readonly startedAt: string;
}

/** The reshard that has begun and not ended, if any. Only the directory's primary knows whether it is running. */
export async function readReshardProgress(directory: Connection): Promise<ReshardProgress | undefined> {
  const [progress] = await directory.rows<ReshardProgress>(
    `select cluster, cardinality(from_shards) as "from", cardinality(to_shards) as "to", phase,
       exists (
         select from pg_stat_activity
         where datname = current_database() and starts_with(application_name, 'shardweave reshard')
       ) as running,
       rows_done::float8 as "rowsDone", rows_total::float8 as "rowsTotal", round(rows_per_second) as "rowsPerSecond",
       ceil((rows_total - rows_done) / nullif(rows_per_second, 0)) as "secondsLeft",
       to_char(started_at at time zone 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS"Z"') as "startedAt"
     from directory.reshards`,
  );
  return progress;
}

/**
 * Every process's part in a reshard. It calls off a cutover whose coordinator has gone silent, which lifts the seal,
 * and it holds back one that would lead to a shard that its settings lack.
 */
export async function attendReshard(
  directory: Directory,
  clusters: Clusters,
  { topologies }: DirectorySnapshot,
): Promise<void> {
  if (Object.values(topologies).some(({ reshard }) => reshard?.sealed)) {
    await directory.write(
      'select directory.decide_cutover(cluster, false) from directory.reshards where sealed_until < now()',
      [],
    );
  }
  for (const [cluster, shard] of clusters.lacking) {
    await directory.write(
      'update directory.reshards set objection = $2, objected_at = now() where cluster = $1',
      [cluster, `The settings of process ${process.pid} on ${hostname()} lack shard ${shard}`],
    );
  }
}
