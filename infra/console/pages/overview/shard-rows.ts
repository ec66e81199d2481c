import type { Connection } from '../../../../shared/data/postgres/connection.ts';
import type { DirectorySnapshot } from '../../../../shared/data/topology/directory-snapshot.ts';
import type { NodeSettings } from '../../../../shared/data/topology/replica-set.ts';
import type { Tenant } from '../../../../shared/request/tenant.ts';
import { databaseOf, withConnection } from '../../../ops/cluster/nodes.ts';
import type { ClusterStatus } from '../../../ops/status/cluster-status.ts';
import type { BackendSettings } from '../../../ops/subgraphs/registered-subgraphs.ts';
import { subgraphsOf, type StoredSubgraph } from '../../../ops/subgraphs/stored-subgraphs.ts';
import { badge, bar, card, emptyState, table, type TableColumn } from '../../ui/components.ts';
import { formats } from '../../ui/formats.ts';
import { html, type Html } from '../../ui/html.ts';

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
  const database = databaseOf(url, tenant);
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
  settings: BackendSettings,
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

const ROWS_TITLE = 'Rows on each shard';

const ROUGH = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 3 });

const sum = (values: Iterable<number>): number => [...values].reduce((a, b) => a + b, 0);
const total = ({ counts }: ShardRows): number => sum(counts?.values() ?? []);

/** How far a shard is from the mean of its cluster. */
function skew(row: ShardRows, rows: readonly ShardRows[]): string {
  const fellows = rows.filter(({ cluster, counts }) => cluster === row.cluster && counts);
  const mean = sum(fellows.map(total)) / fellows.length;
  if (!row.counts || !mean) return '';
  return (total(row) / mean - 1).toLocaleString('en', { style: 'percent', signDisplay: 'exceptZero' });
}

export function rowsCard(tenant: string, rows: readonly ShardRows[] | undefined): Html {
  if (!rows) return card(ROWS_TITLE, emptyState('Counting…', 'The shards have not answered yet.', 'jobs'));
  const most = Math.max(...rows.map(total));
  const subgraphs = new Set(rows.flatMap(({ counts }) => [...(counts?.keys() ?? [])]));
  const written = ({ isEstimate }: ShardRows, count: number | undefined): string =>
    count === undefined ? '' : isEstimate ? `≈ ${ROUGH.format(count)}` : formats.number(count);
  const columns: TableColumn<ShardRows>[] = [
    {
      title: 'Shard',
      cell: ({ shard }) => html`<span class="font-medium whitespace-nowrap">${shard}</span>`,
    },
    {
      title: 'Size',
      cell: (row) =>
        row.counts
          ? html`<div class="w-16 sm:w-48 xl:w-80">${bar(0, total(row) / most)}</div>`
          : badge('bad', 'No answer'),
    },
    ...[...subgraphs].map((name): TableColumn<ShardRows> => ({
      title: name,
      align: 'end',
      minor: true,
      cell: (row) => written(row, row.counts?.get(name)),
    })),
    { title: 'Rows', align: 'end', cell: (row) => written(row, row.counts && total(row)) },
    { title: 'Skew', align: 'end', cell: (row) => skew(row, rows) },
  ];
  return card(ROWS_TITLE, table(ROWS_TITLE, columns, rows), `Tenant ${tenant}, all tables of each subgraph`);
}
