import { badge } from '../ui/badge.ts';
import { bar } from '../ui/bar.ts';
import { card } from '../ui/card.ts';
import { emptyState } from '../ui/empty-state.ts';
import { formats } from '../ui/formats.ts';
import { html, type Html } from '../ui/html.ts';
import { table, type Column } from '../ui/table.ts';
import type { ShardRows } from './count-rows.ts';

const TITLE = 'Rows on each shard';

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
  if (!rows) return card(TITLE, emptyState('Counting…', 'The shards have not answered yet.', 'jobs'));
  const most = Math.max(...rows.map(total));
  const subgraphs = new Set(rows.flatMap(({ counts }) => [...(counts?.keys() ?? [])]));
  const written = ({ isEstimate }: ShardRows, count: number | undefined): string =>
    count === undefined ? '' : isEstimate ? `≈ ${ROUGH.format(count)}` : formats.number(count);
  const columns: Column<ShardRows>[] = [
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
    ...[...subgraphs].map((name): Column<ShardRows> => ({
      title: name,
      align: 'end',
      minor: true,
      cell: (row) => written(row, row.counts?.get(name)),
    })),
    { title: 'Rows', align: 'end', cell: (row) => written(row, row.counts && total(row)) },
    { title: 'Skew', align: 'end', cell: (row) => skew(row, rows) },
  ];
  return card(TITLE, table(TITLE, columns, rows), `Tenant ${tenant}, all tables of each subgraph`);
}
