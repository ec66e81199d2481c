import { clientConfig } from '../../../shared/config/postgres-url.ts';
import type { Settings } from '../../../shared/config/settings.ts';
import type { Connection } from '../../../shared/data/postgres/connection.ts';
import type { DirectorySnapshot } from '../../../shared/data/topology/directory-snapshot.ts';
import type { NodeSettings } from '../../../shared/data/topology/replica-router.ts';
import { tenantDatabase } from '../../../shared/data/topology/tenants.ts';
import type { Tenant } from '../../../shared/request/tenant.ts';
import { withConnection } from '../../ops/cluster/survey-nodes.ts';
import { subgraphsOf, type StoredSubgraph } from '../../ops/migrate/subgraphs-of.ts';
import type { ClusterStatus } from '../../ops/status/cluster-status.ts';

export interface ShardRows {
  readonly shard: string;
  readonly cluster: string;
  /** By subgraph. Undefined if the shard did not answer. */
  readonly counts: ReadonlyMap<string, number> | undefined;
  readonly isEstimate: boolean;
}

const COUNT_UP_TO = 20_000;
const ANSWER_MS = 2000;

type Planned = { 'QUERY PLAN': [{ Plan: { 'Plan Rows': number } }] };

/** Beyond a few thousand rows, the planner's estimate: it takes no longer on a hundred million. */
async function countTable(
  connection: Connection,
  table: string,
): Promise<{ rows: number; isEstimate: boolean }> {
  const [planned] = await connection.rows<Planned>(`explain (format json) select from ${table}`);
  const estimate = planned?.['QUERY PLAN'][0].Plan['Plan Rows'] ?? 0;
  if (estimate >= COUNT_UP_TO) return { rows: estimate, isEstimate: true };
  const text = `select count(*)::int as rows from (select from ${table} limit ${COUNT_UP_TO}) first`;
  const rows = (await connection.rows<{ rows: number }>(text))[0]?.rows ?? 0;
  return { rows, isEstimate: rows === COUNT_UP_TO };
}

function countOn(
  { url }: NodeSettings,
  tenant: Tenant,
  subgraphs: readonly StoredSubgraph[],
): Promise<Pick<ShardRows, 'counts' | 'isEstimate'>> {
  const database = tenantDatabase({ database: clientConfig(url).database ?? 'shardweave' }, tenant);
  return withConnection(url, { database, answerMs: ANSWER_MS }, async (connection) => {
    const counts = new Map<string, number>();
    let isEstimate = false;
    for (const { definition, tables } of subgraphs) {
      for (const { sql } of tables) {
        const counted = await countTable(connection, sql);
        counts.set(definition.name, (counts.get(definition.name) ?? 0) + counted.rows);
        isEstimate ||= counted.isEstimate;
      }
    }
    return { counts, isEstimate };
  });
}

/** The rows that a tenant has on each shard in use, asked of the primary or else of a replica. */
export async function countRows(
  settings: Settings,
  status: ClusterStatus,
  snapshot: DirectorySnapshot,
  tenant: Tenant,
): Promise<ShardRows[]> {
  const subgraphs = await subgraphsOf(settings);
  const inUse = status.shards.filter(({ name, cluster }) => {
    const { shards = [], reshard } = snapshot.topologies[cluster] ?? {};
    return [...shards, ...(reshard?.from ?? []), ...(reshard?.to ?? [])].includes(name);
  });
  return Promise.all(
    inUse.map(async ({ name: shard, cluster, primary, replicas }) => {
      const node = primary ?? replicas.find(({ state }) => state === 'up' || state === 'disconnected');
      const counted =
        node && (await countOn(node, tenant, subgraphs.get(cluster) ?? []).catch(() => undefined));
      return { shard, cluster, counts: counted?.counts, isEstimate: counted?.isEstimate ?? false };
    }),
  );
}
