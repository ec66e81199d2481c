import {
  counter,
  gauge,
  type MetricFamily,
  type MetricSource,
  type Sample,
} from '../platform/telemetry/metrics.ts';
import { atMost } from '../platform/time.ts';
import type { ShardBacklog } from './jobs/job-worker.ts';
import type { Storage } from './storage.ts';
import type { Directory } from './topology/directory.ts';
import { roleFor, type ChoiceReason } from './topology/observer.ts';
import { replicaSetHealth, type ReplicaSet } from './topology/replica-set.ts';
import { readReshardProgress } from './topology/reshard-state.ts';

/** The metrics of a process that has storage. */
export function backendMetrics(
  storage: Storage,
  workers: { readonly backlogs: readonly ShardBacklog[] },
): MetricSource {
  const { directory, clusters, cache, settings } = storage;
  return async () => [
    ...(await reshardMetrics(directory)),
    ...shardMetrics([directory.replicaSet, ...clusters.everyReplicaSet], settings.database.poolSize),
    counter(
      'shardweave_loads_total',
      'Loads of a row, a page or a count from one shard, by what answered.',
      Object.entries(cache.loads).map(([source, count]) => [{ source }, count]),
    ),
    gauge(
      'shardweave_cache_state',
      '1 for the present state of the cache of a shard: on, disabled, or what keeps reads out of it.',
      Array.from(storage.cacheStates(), ([shard, state]) => [{ shard, state }, 1]),
    ),
    ...jobMetrics(workers.backlogs),
  ];
}

/** The shards and the directory, as this process sees and uses them. */
function shardMetrics(replicaSets: readonly ReplicaSet[], poolSize: number): MetricFamily[] {
  const each = (value: (replicaSet: ReplicaSet) => number): Sample[] =>
    replicaSets.map((replicaSet) => [{ shard: replicaSet.name }, value(replicaSet)]);
  const reads = replicaSets.flatMap(({ name: shard, observer }) =>
    Object.entries(observer.reads).map(([reason, count]): Sample => {
      return [{ shard, role: roleFor(reason as ChoiceReason), reason }, count];
    }),
  );
  const nodes = replicaSets.flatMap((replicaSet) => {
    const health = replicaSetHealth(replicaSet).nodes;
    return replicaSet.endpoints.map(({ name, nodes }) => ({
      labels: { shard: replicaSet.name, node: name },
      ...health[name],
      // A host name can stand for several servers, each with a pool.
      pools: nodes.map(({ pool }) => pool.usage),
    }));
  });
  const pooled = (state: 'busy' | 'idle' | 'waiting', extra = {}): Sample[] =>
    nodes.map(({ labels, pools }) => [
      { ...labels, ...extra },
      pools.reduce((sum, it) => sum + it[state], 0),
    ]);

  return [
    counter('shardweave_shard_reads_total', 'Reads sent to a node. A batch counts once.', reads),
    counter(
      'shardweave_statements_total',
      'Round trips to PostgreSQL, without probes.',
      each((it) => it.observer.statements.all),
    ),
    counter(
      'shardweave_statement_seconds_total',
      'Time that those round trips took.',
      each((it) => it.observer.statements.seconds),
    ),
    counter(
      'shardweave_slow_statements_total',
      'Round trips that took database.slowMs or longer.',
      each((it) => it.observer.statements.slow),
    ),
    gauge(
      'shardweave_shard_primary_up',
      '1 if the shard has a primary that takes writes.',
      each((it) => Number(it.view.primary !== undefined)),
    ),
    gauge(
      'shardweave_node_state',
      '1 for the present role and state of a node.',
      nodes.map(({ labels, role = 'unknown', state = 'down' }) => [{ ...labels, role, state }, 1]),
    ),
    gauge(
      'shardweave_replica_lag_bytes',
      'WAL that the primary has written and the replica has not replayed.',
      nodes.flatMap(({ labels, lagBytes }): Sample[] => (lagBytes === undefined ? [] : [[labels, lagBytes]])),
    ),
    gauge('shardweave_pool_connections', 'Open connections of this process to a node.', [
      ...pooled('busy', { state: 'busy' }),
      ...pooled('idle', { state: 'idle' }),
    ]),
    gauge('shardweave_pool_waiting', 'Calls that wait for a connection.', pooled('waiting')),
    gauge(
      'shardweave_pool_max_connections',
      'The most connections that this process opens to a node.',
      nodes.map(({ labels, pools }) => [labels, pools.length * poolSize]),
    ),
  ];
}

const WAIT_MS = 1000;

/** Empty while there is no reshard. A directory that is down, which other metrics show, must not fail the scrape. */
async function reshardMetrics(directory: Directory): Promise<MetricFamily[]> {
  const progress =
    directory.replicaSet.view.primary &&
    (await atMost(WAIT_MS, directory.onPrimary(readReshardProgress)).catch(() => undefined));
  const sample = (value: number | boolean | null | undefined): Sample[] =>
    progress && value !== null ? [[{ cluster: progress.cluster, phase: progress.phase }, Number(value)]] : [];
  return [
    gauge(
      'shardweave_reshard_running',
      '1 while a reshard has its coordinator, 0 while it waits to be run again.',
      sample(progress?.running),
    ),
    gauge(
      'shardweave_reshard_done_rows',
      'Rows that this phase has copied or deleted.',
      sample(progress?.rowsDone),
    ),
    gauge(
      'shardweave_reshard_expected_rows',
      'Rows that this phase has to copy or delete.',
      sample(progress?.rowsTotal),
    ),
    gauge(
      'shardweave_reshard_remaining_seconds',
      'Estimated time to the end of this phase.',
      sample(progress?.secondsLeft),
    ),
  ];
}

/** What the workers saw at their last turn in each queue. */
function jobMetrics(backlogs: readonly ShardBacklog[]): MetricFamily[] {
  const counts = backlogs.flatMap(({ queues, ...labels }) =>
    (['due', 'retrying', 'failed'] as const).map((state): Sample => {
      return [{ ...labels, state }, queues.reduce((sum, queue) => sum + queue[state], 0)];
    }),
  );
  const waits = backlogs.map(({ queues, ...labels }): Sample => {
    return [labels, queues.reduce((most, { overdueSeconds }) => Math.max(most, overdueSeconds), 0)];
  });
  return [
    gauge('shardweave_jobs', 'Jobs that are due, wait for another attempt, or have none left.', counts),
    gauge('shardweave_job_overdue_seconds', 'How long the oldest due job has waited for a worker.', waits),
  ];
}
