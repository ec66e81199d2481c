import { reversed, sortingFor, type Term } from './order.ts';
import type { Selection } from './selection.ts';
import type { ShardQuery } from './shard-query.ts';
import type { SortKey } from './sorting.ts';
import type { Table } from './table.ts';
import type { Parameters } from './where.ts';

export type KeyedRow<R = object> = readonly [key: SortKey, row: R];

/** Up to `limit` rows, in the direction of reading, strictly between two keys. */
export interface Scan {
  /** Ends with the row's key, which makes the order total. */
  readonly order: readonly Term[];
  readonly from?: SortKey | undefined;
  readonly until?: SortKey | undefined;
  readonly limit: number;
}

/** Conditions that between them hold, once each, for the rows after `key`. An index can seek to the start of each. */
function rangesAfter(table: Table, order: readonly Term[], key: SortKey, parameters: Parameters): string[] {
  const steps = order.map(([name, descending, nullsFirst], i) => {
    const { sql, operand } = sortingFor(table, name, 'order by');
    const part = key[i] as string | null;
    const bound = part === null ? undefined : parameters.add(operand(part));
    return { sql, bound, ahead: descending ? '<' : '>', nullsFirst, nullable: table.column(name).nullable };
  });
  const ahead = steps[0]?.ahead;
  if (steps.every((it) => it.ahead === ahead && !it.nullable && it.bound))
    return [
      `(${steps.map(({ sql }) => sql).join(', ')}) ${ahead} (${steps.map(({ bound }) => bound).join(', ')})`,
    ];

  const same: string[] = [];
  return steps.flatMap(({ sql, bound, ahead, nullsFirst, nullable }) => {
    const beyond = bound
      ? [`${sql} ${ahead} ${bound}`, ...(nullable && !nullsFirst ? [`${sql} is null`] : [])]
      : nullsFirst
        ? [`${sql} is not null`]
        : [];
    const ranges = beyond.map((it) => [...same, it].join(' and '));
    same.push(bound ? `${sql} = ${bound}` : `${sql} is null`);
    return ranges;
  });
}

/** The rows of `t`, each with its key. The last part of that names the row in the change log. */
function keyedRows(table: Table, key: readonly string[], order = ''): string {
  const row = `(select row_to_json(r.*) from (select ${table.selectList}) r)`;
  return `select coalesce(json_agg(json_build_array(array[${key.join(', ')}], ${row}) ${order}), '[]')`;
}

const rowKeys = (rows: KeyedRow[]): string[] => rows.map(([key]) => key.at(-1) as string);

/** One shard's share of a page. It seeks to the cursor, so a deep page costs what the first does. */
export function pageQuery(selection: Selection, scan: Scan): ShardQuery<KeyedRow[]> {
  const { table } = selection;
  return selection.query<KeyedRow[]>(
    ['page', scan],
    scan.order.map(([name]) => name),
    (from, parameters) => {
      const sortings = scan.order.map(([name]) => sortingFor(table, name, 'order by'));
      const terms = scan.order.map(
        ([, descending, nullsFirst], i) =>
          `${sortings[i]?.sql} ${descending ? 'desc' : 'asc'} nulls ${nullsFirst ? 'first' : 'last'}`,
      );
      const order = `order by ${terms.join(', ')}`;
      const until = scan.until ? rangesAfter(table, reversed(scan.order), scan.until, parameters) : ['true'];
      const parts = (scan.from ? rangesAfter(table, scan.order, scan.from, parameters) : ['true']).map(
        (range) =>
          `(select t.* ${from} and ${range} and (${until.join(' or ')}) ${order} limit ${scan.limit})`,
      );
      const rows =
        parts.length === 1
          ? parts[0]
          : `(select * from (${parts.join(' union all ')}) t ${order} limit ${scan.limit})`;
      const key = sortings.map(({ text }) => text);
      return `${keyedRows(table, key, order)} from ${rows} t`;
    },
    rowKeys,
  );
}

/** The row that should be the only one, and another if it is not. */
export function lookupQuery(selection: Selection): ShardQuery<KeyedRow[]> {
  const { table } = selection;
  return selection.query<KeyedRow[]>(
    ['lookup'],
    [],
    (from) => `${keyedRows(table, [table.column(table.key).text])} from (select t.* ${from} limit 2) t`,
    rowKeys,
  );
}
