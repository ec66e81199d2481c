import type { Column } from './column.ts';
import type { Selection } from './selection.ts';
import type { ShardQuery } from './shard-query.ts';

export type KeyedRow<R = object> = readonly [key: SortKey, row: R];

/** Up to `limit` rows, in the direction of reading, strictly between two keys. */
export interface Scan {
  /** Ends with the row's key, which makes the order total. */
  readonly by: readonly string[];
  readonly descending: boolean;
  readonly from: SortKey | undefined;
  readonly until: SortKey | undefined;
  readonly limit: number;
}

function keyText({ sql, utc }: Column): string {
  return utc ? `to_char(${utc}, 'YYYY-MM-DD"T"HH24:MI:SS.US"Z"')` : `${sql}::text`;
}

/** One shard's share of a page. It seeks to the cursor by a row comparison, so a deep page costs what the first does. */
export function pageQuery(selection: Selection, scan: Scan): ShardQuery<KeyedRow[]> {
  const { table } = selection;
  return selection.query<KeyedRow[]>(
    ['page', scan],
    scan.by,
    (from, parameters) => {
      const columns = scan.by.map((property) => table.column(property));
      // Shards may differ in their default collation, and must not differ in their order.
      const sorted = columns.map(({ sql, kind }) => (kind === 'text' ? `${sql} collate "C"` : sql));
      const bound = (operator: string, key: SortKey | undefined): string =>
        key
          ? ` and (${sorted.join(', ')}) ${operator} (${key.map((part) => parameters.add(part)).join(', ')})`
          : '';
      const [ahead, behind, direction] = scan.descending ? ['<', '>', 'desc'] : ['>', '<', 'asc'];
      const order = sorted.map((sql) => `${sql} ${direction}`).join(', ');
      return `
        select coalesce(json_agg(json_build_array(
          array[${columns.map(keyText).join(', ')}], (select row_to_json(r) from (select ${table.selectList}) r)
        ) order by ${order}), '[]')
        from (select t.* ${from}${bound(ahead, scan.from)}${bound(behind, scan.until)} order by ${order} limit ${scan.limit}) t`;
    },
    (rows) => rows.map(([key]) => key.at(-1) as string),
  );
}

/** A row's place in an order: the text of each column that the order names. */
export type SortKey = readonly string[];

/** Text by code point, like PostgreSQL's "C" collation. JavaScript's `<` puts U+E000 to U+FFFF after the surrogates. */
function compareText(a: string, b: string): number {
  const length = Math.min(a.length, b.length);
  for (let i = 0; i < length; i++) {
    if (a.charCodeAt(i) !== b.charCodeAt(i))
      return (a.codePointAt(i) as number) - (b.codePointAt(i) as number);
  }
  return a.length - b.length;
}

/** Exact, for decimals that a double would round. */
function compareNumber(a: string, b: string): number {
  const rough = Number(a) - Number(b);
  if (rough !== 0 || a === b) return rough;
  const [[aWhole, aPart = ''], [bWhole, bPart = '']] = [a.split('.'), b.split('.')];
  return Number(
    BigInt(aWhole + aPart.padEnd(bPart.length, '0')) - BigInt(bWhole + bPart.padEnd(aPart.length, '0')),
  );
}

/** Orders keys exactly as each shard does, which merging their pages relies on. */
export function compareKeys(kinds: readonly Column['kind'][], a: SortKey, b: SortKey): number {
  for (let i = 0; i < kinds.length; i++) {
    const order = (kinds[i] === 'number' ? compareNumber : compareText)(a[i] as string, b[i] as string);
    if (order !== 0) return order;
  }
  return 0;
}
