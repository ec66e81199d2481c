import { timeLiteral } from '../postgres/exact-time.ts';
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
      const parameter = (part: string, i: number): string =>
        parameters.add(columns[i]?.kind === 'time' ? timeLiteral(part) : part);
      const bound = (operator: string, key: SortKey | undefined): string =>
        key ? ` and (${sorted.join(', ')}) ${operator} (${key.map(parameter).join(', ')})` : '';
      const [ahead, behind, direction] = scan.descending ? ['<', '>', 'desc'] : ['>', '<', 'asc'];
      const order = sorted.map((sql) => `${sql} ${direction}`).join(', ');
      return `
        select coalesce(json_agg(json_build_array(
          array[${columns.map(({ text }) => text).join(', ')}], (select row_to_json(r.*) from (select ${table.selectList}) r)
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

const BEYOND_NUMBERS: Readonly<Record<string, number>> = { '-Infinity': -1, Infinity: 1, NaN: 2 };

/** Exact, for decimals that a double would round. */
function compareNumber(a: string, b: string): number {
  if (a === b) return 0;
  const rough = Number(a) - Number(b);
  if (rough) return rough;
  const beyond = (BEYOND_NUMBERS[a] ?? 0) - (BEYOND_NUMBERS[b] ?? 0);
  if (beyond !== 0) return beyond;
  const [[aWhole, aPart = ''], [bWhole, bPart = '']] = [a.split('.'), b.split('.')];
  return Number(
    BigInt(aWhole + aPart.padEnd(bPart.length, '0')) - BigInt(bWhole + bPart.padEnd(aPart.length, '0')),
  );
}

function yearOf(time: string): number {
  if (time.endsWith('infinity')) return time.startsWith('-') ? -Number.MAX_VALUE : Number.MAX_VALUE;
  return time.endsWith('BC') ? 1 - parseInt(time) : parseInt(time);
}

/** Times and dates are in the order of their text only within a year, which can have a sign or more digits. */
function compareTime(a: string, b: string): number {
  return yearOf(a) - yearOf(b) || compareText(a, b);
}

const COMPARE = {
  number: compareNumber,
  time: compareTime,
  date: compareTime,
  text: compareText,
  code: compareText,
  other: compareText,
};

/** Orders keys exactly as each shard does, which merging their pages relies on. */
export function compareKeys(kinds: readonly Column['kind'][], a: SortKey, b: SortKey): number {
  for (let i = 0; i < kinds.length; i++) {
    const order = COMPARE[kinds[i] as Column['kind']](a[i] as string, b[i] as string);
    if (order !== 0) return order;
  }
  return 0;
}
