import type { Storage } from '../../storage/storage.ts';
import type { SubgraphHost } from '../../subgraph/subgraph-host.ts';
import { jobMetrics } from './job-metrics.ts';
import { counter, type MetricSource } from './metric-family.ts';
import { reshardMetrics } from './reshard-metrics.ts';
import { shardMetrics } from './shard-metrics.ts';

/** The metrics of a process that has storage. */
export function backendMetrics(storage: Storage, host: SubgraphHost): MetricSource {
  const { directory, clusters, reader, settings } = storage;
  return async () => [
    ...(await reshardMetrics(directory)),
    ...shardMetrics([directory.router, ...clusters.everyShard], settings.database.poolSize),
    counter(
      'shardweave_loads_total',
      'Loads of a row, a page or a count from one shard, by what answered.',
      Object.entries(reader.loads).map(([source, count]) => [{ source }, count]),
    ),
    ...jobMetrics(host.backlogs),
  ];
}
