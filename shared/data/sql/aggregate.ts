import pg from 'pg';
import { ApiError } from '../../platform/api-error.ts';
import { andThen, type MaybePromise } from '../../platform/maybe-promise.ts';
import { addDecimals, averageOf } from './decimal.ts';
import { keyComparison, sortingFor, termsOf, type Ordering, type Term } from './order.ts';
import type { AskShards } from './page.ts';
import type { Plain } from './row.ts';
import type { Selection } from './selection.ts';
import type { ShardQuery } from './shard-query.ts';
import { compareNumber, isFloat, type SortKey, type Sorting } from './sorting.ts';
import type { Table } from './table.ts';
import type { Where } from './where.ts';

/** What `db.aggregate` is asked. With no `groupBy`, all matching rows are one group, even if there are none. */
export interface Aggregation<
  T,
  G extends string,
  S extends string,
  A extends string,
  L extends string,
  H extends string,
> {
  readonly where?: Where<T> | undefined;
  readonly groupBy?: readonly G[] | undefined;
  readonly sum?: readonly S[] | undefined;
  readonly avg?: readonly A[] | undefined;
  readonly min?: readonly L[] | undefined;
  readonly max?: readonly H[] | undefined;
  /** By the parts of a result: `{ by: [{ count: 'desc' }] }`. The values of the group break ties. */
  readonly order?:
    NoInfer<Ordering<'count' | `group.${G}` | `sum.${S}` | `avg.${A}` | `min.${L}` | `max.${H}`>> | undefined;
  /** Keeps the first groups in that order, once those of all shards are merged. */
  readonly limit?: number | undefined;
}

/** One group. Sums and averages are decimal strings. Like the extremes, they pass over null, and are null if nothing is left. */
export interface Aggregate<
  T,
  G extends keyof T,
  S extends string,
  A extends string,
  L extends keyof T,
  H extends keyof T,
> {
  readonly group: { readonly [K in G]: Plain<Exclude<T[K], undefined>> };
  readonly count: number;
  readonly sum: { readonly [K in S]: string | null };
  readonly avg: { readonly [K in A]: string | null };
  readonly min: { readonly [K in L]: Plain<NonNullable<T[K]>> | null };
  readonly max: { readonly [K in H]: Plain<NonNullable<T[K]>> | null };
}

export type AnyAggregation = Omit<Aggregation<never, string, string, string, string, string>, 'where'>;

const MAX_GROUPS = 100_000;

/** The sort key of one figure of a group, and what goes with it: the value as rows have it, or how many values were added. */
type Cell = readonly [key: string | null, detail: unknown];

/** One figure of each group: how a shard computes it, and how the results of two shards become one. */
interface Figure {
  readonly part: 'group' | 'count' | 'sum' | 'avg' | 'min' | 'max';
  readonly property: string;
  readonly sql: string;
  readonly compare: Sorting['compare'];
  /** Neither key is null. */
  merge(a: Cell, b: Cell): Cell;
  /** Gives the key by which groups are ordered, and the value for the caller. */
  finish?(merged: Cell): Cell;
}

const added = (a: Cell, b: Cell): Cell => [
  addDecimals(a[0] as string, b[0] as string),
  Number(a[1]) + Number(b[1]),
];

const COUNT: Figure = {
  part: 'count',
  property: '',
  sql: 'json_build_array(count(*)::text, count(*))',
  compare: compareNumber,
  merge: added,
};

function groupFigure(table: Table, property: string): Figure {
  const { text, compare } = sortingFor(table, property, 'group by');
  const sql = `json_build_array(${text}, ${table.column(property).json})`;
  return { part: 'group', property, sql, compare, merge: (a) => a };
}

function sumFigure(table: Table, part: 'sum' | 'avg', property: string): Figure {
  const { sql, kind, type } = table.column(property);
  if (kind !== 'number' && !isFloat(type))
    throw new TypeError(`${part} needs number columns. ${property} of ${table.name} is ${type}.`);
  // Added as floats, the sum would depend on how the rows fall over the shards.
  const exact = isFloat(type) ? `${sql}::text::numeric` : sql;
  return {
    part,
    property,
    sql: `json_build_array(sum(${exact})::text, count(${sql}))`,
    compare: compareNumber,
    merge: added,
    finish([sum, count]) {
      const value = sum !== null && part === 'avg' ? averageOf(sum, count as number) : sum;
      return [value, value];
    },
  };
}

function extremeFigure(table: Table, part: 'min' | 'max', property: string): Figure {
  const { name, json, type, sorting } = table.column(property);
  if (!sorting?.hasExtremes)
    throw new TypeError(
      `${part} needs columns of numbers, times, text or enums. ${property} of ${table.name} is ${type}.`,
    );
  const { sql, text, compare } = sorting;
  const isBetter = (order: number): boolean => (part === 'min' ? order < 0 : order > 0);
  return {
    part,
    property,
    // The inner `t` is the group's rows, and the outer is their extreme under the column's name.
    sql: `(select json_build_array(${text}, ${json}) from (select ${part}(${sql}) as ${pg.escapeIdentifier(name)}) t)`,
    compare,
    merge: (a, b) => (isBetter(compare(b[0] as string, a[0] as string)) ? b : a),
  };
}

const nameOf = ({ part, property }: Figure): string => (part === 'count' ? part : `${part}.${property}`);

/** Sorts lists of cells by some of their figures. */
function sorted(
  groups: Cell[][],
  figures: readonly Figure[],
  terms: readonly Term[],
): { cells: Cell[]; isNew: boolean }[] {
  const places = terms.map(([name]) => figures.findIndex((it) => nameOf(it) === name));
  const compare = keyComparison(
    terms,
    places.map((i) => figures[i] as Figure),
  );
  return groups
    .map((cells) => ({ cells, key: places.map((i) => (cells[i] as Cell)[0]) }))
    .sort((a, b) => compare(a.key, b.key))
    .map(({ cells, key }, i, all) => ({
      cells,
      isNew: i === 0 || compare(all[i - 1]?.key as SortKey, key) !== 0,
    }));
}

/** The last result that was made from a shard's cached answer, which stays good while the other shards' do too. */
const MERGED = new WeakMap<object, { parts: readonly unknown[]; asked: string; result: readonly object[] }>();

/** Every shard gives all its groups, since one that is small on each can be the largest of all. */
export function aggregate(
  selection: Selection,
  asked: AnyAggregation,
  ask: AskShards,
): MaybePromise<readonly object[]> {
  const { table } = selection;
  const groupBy = asked.groupBy ?? [];
  const groups = groupBy.map((it) => groupFigure(table, it));
  const figures = [
    ...groups,
    COUNT,
    ...(['sum', 'avg'] as const).flatMap(
      (part) => asked[part]?.map((it) => sumFigure(table, part, it)) ?? [],
    ),
    ...(['min', 'max'] as const).flatMap(
      (part) => asked[part]?.map((it) => extremeFigure(table, part, it)) ?? [],
    ),
  ];
  const names = figures.map(nameOf);
  const order = asked.order ? termsOf(asked.order) : [];
  for (const [name] of order)
    if (!names.includes(name))
      throw new TypeError(`Cannot order the groups by "${name}". They have: ${names.join(', ')}.`);

  const grouping =
    groupBy.length > 0 ? `group by ${groupBy.map((it) => table.column(it).sql).join(', ')}` : '';
  const cells = figures.map(({ sql }) => sql).join(', ');
  const query: ShardQuery<Cell[][]> = selection.query(
    ['aggregate', cells],
    figures.flatMap(({ property }) => property || []),
    (from) =>
      `select coalesce(json_agg(g.cells), '[]') from (select array[${cells}] as cells ${from} ${grouping} limit ${MAX_GROUPS + 1}) g`,
  );

  const merge = (parts: Cell[][][]): object[] => {
    const merged: Cell[][] = [];
    const byGroup = groups.map((it): Term => [nameOf(it), false, false]);
    for (const { cells, isNew } of sorted(parts.flat(), figures, byGroup)) {
      const before = isNew ? undefined : (merged.pop() as Cell[]);
      const both = (a: Cell, i: number, b = cells[i] as Cell): Cell =>
        a[0] === null ? b : b[0] === null ? a : (figures[i] as Figure).merge(a, b);
      merged.push(before?.map((it, i) => both(it, i)) ?? cells);
    }
    if (merged.length > MAX_GROUPS)
      throw new ApiError(
        'LIMIT_EXCEEDED',
        `The rows of ${table.entityName} fall into more than ${MAX_GROUPS} groups.`,
        { limit: 'groups', max: MAX_GROUPS },
      );
    if (merged.length === 0 && groups.length === 0)
      merged.push(figures.map((it) => (it === COUNT ? ['0', 0] : [null, null])));
    const finished = merged.map((cells) => cells.map((it, i) => figures[i]?.finish?.(it) ?? it));
    return sorted(finished, figures, order)
      .slice(0, asked.limit ?? undefined)
      .map(({ cells }) => resultOf(table, figures, cells));
  };

  return andThen(ask(query), (parts) => {
    // A sum and an average ask the shards the same.
    const wanted = JSON.stringify([names, order, asked.limit]);
    const known = parts[0] && MERGED.get(parts[0]);
    if (
      known?.asked === wanted &&
      known.parts.length === parts.length &&
      known.parts.every((it, i) => it === parts[i])
    )
      return known.result;
    const result = Object.freeze(merge(parts));
    if (parts[0]) MERGED.set(parts[0], { parts, asked: wanted, result });
    return result;
  });
}

function resultOf(table: Table, figures: readonly Figure[], cells: readonly Cell[]): object {
  const partOf = (wanted: Figure['part']): object => {
    const values = Object.fromEntries(
      figures.flatMap(({ part, property }, i) => (part === wanted ? [[property, cells[i]?.[1]]] : [])),
    );
    table.requireExact?.(values);
    return Object.freeze(values);
  };
  const count = cells[figures.indexOf(COUNT)]?.[1];
  return Object.freeze({
    group: partOf('group'),
    count,
    sum: partOf('sum'),
    avg: partOf('avg'),
    min: partOf('min'),
    max: partOf('max'),
  });
}
