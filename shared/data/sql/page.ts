import { ApiError, badInput } from '../../platform/api-error.ts';
import { andThen, type MaybePromise } from '../../platform/maybe-promise.ts';
import { shown } from '../../platform/wrong-argument.ts';
import type { Cursors } from './cursors.ts';
import { keyComparison, nameOfOrder, reversed, sortingFor, totalOrder, type Ordering } from './order.ts';
import { pageQuery, type KeyedRow, type Scan } from './page-query.ts';
import { countQuery, type Selection } from './selection.ts';
import type { ShardQuery } from './shard-query.ts';
import type { SortKey } from './sorting.ts';

const DEFAULT_SIZE = 20;
const MAX_SIZE = 250;
const MAX_LIST = 10_000;

/** Relay's arguments. */
export interface PageArguments {
  readonly first?: number | null | undefined;
  readonly after?: string | null | undefined;
  readonly last?: number | null | undefined;
  readonly before?: string | null | undefined;
}

/** A row of a page, with the cursor that `after` and `before` take to go on from it. */
export interface Edge<R> {
  readonly node: R;
  cursor(): string;
}

/** Relay's `PageInfo`. The cursors are those of the page's first and last rows, and null if it has none. */
export interface PageInfo {
  readonly hasNextPage: boolean;
  readonly hasPreviousPage: boolean;
  startCursor(): string | null;
  endCursor(): string | null;
}

/** A Relay connection. Return it from a resolver: only the parts that the query selects are read. */
export interface Page<R> {
  nodes(): MaybePromise<R[]>;
  edges(): MaybePromise<Edge<R>[]>;
  pageInfo(): MaybePromise<PageInfo>;
  totalCount(): MaybePromise<number>;
}

/** Gives the query's value on each shard that can hold rows of the selection, or fails: a list is never short. */
export type AskShards = <V>(query: ShardQuery<V>) => MaybePromise<V[]>;

export interface PageSource {
  readonly ask: AskShards;
  /** Told of the page's rows once they are read. */
  readonly onRows?: ((rows: object[]) => void) | undefined;
}

function sizeOf({ first, last }: PageArguments): number {
  if (first != null && last != null) throw badInput('last', 'cannot be combined with first');
  const size = first ?? last ?? DEFAULT_SIZE;
  const argument = first == null ? 'last' : 'first';
  if (!Number.isInteger(size)) throw badInput(argument, `must be a whole number, and is ${shown(size)}`);
  if (size < 0 || size > MAX_SIZE) throw badInput(argument, `must be from 0 to ${MAX_SIZE}`);
  return size;
}

/** A page merged from every shard's own page after the same cursor. */
export class MergedPage<R> implements Page<R> {
  readonly #selection: Selection;
  readonly #source: PageSource;
  readonly #cursorOf: (key: SortKey) => string;
  readonly #scan: Scan;
  readonly #backward: boolean;
  #window: MaybePromise<{ rows: KeyedRow<R>[]; more: boolean }> | undefined;

  constructor(
    selection: Selection,
    order: Ordering<string>,
    args: PageArguments,
    source: PageSource,
    cursors: Cursors,
    tenantId: string,
  ) {
    const { table } = selection;
    const terms = totalOrder(table, order);
    for (const [name] of terms) sortingFor(table, name, 'order by');
    const list = `${tenantId} ${table.name} ${nameOfOrder(terms)}`;
    const limit = sizeOf(args) + 1;
    const after = args.after == null ? undefined : cursors.decode(list, args.after, 'after');
    const before = args.before == null ? undefined : cursors.decode(list, args.before, 'before');
    const backward = args.last != null || (args.first == null && before !== undefined && after === undefined);
    const [from, until] = backward ? [before, after] : [after, before];
    this.#scan = { order: backward ? reversed(terms) : terms, from, until, limit };
    this.#backward = backward;
    this.#selection = selection;
    this.#source = source;
    this.#cursorOf = (key) => cursors.encode(list, key);
  }

  nodes(): MaybePromise<R[]> {
    return andThen(this.#read(), ({ rows }) => rows.map(([, row]) => row));
  }

  edges(): MaybePromise<Edge<R>[]> {
    return andThen(this.#read(), ({ rows }) =>
      rows.map(([key, node]) => ({ node, cursor: () => this.#cursorOf(key) })),
    );
  }

  pageInfo(): MaybePromise<PageInfo> {
    return andThen(this.#read(), ({ rows, more }) => {
      // A cursor came from a row, so there is taken to be one on its far side.
      const [ahead, behind] = [more, this.#scan.from !== undefined];
      const cursorOf = (row: KeyedRow<R> | undefined): string | null => (row ? this.#cursorOf(row[0]) : null);
      return {
        hasNextPage: this.#backward ? behind : ahead,
        hasPreviousPage: this.#backward ? ahead : behind,
        startCursor: () => cursorOf(rows[0]),
        endCursor: () => cursorOf(rows.at(-1)),
      };
    });
  }

  totalCount(): MaybePromise<number> {
    return andThen(this.#source.ask(countQuery(this.#selection)), (counts) =>
      counts.reduce((sum, count) => sum + count, 0),
    );
  }

  #read(): MaybePromise<{ rows: KeyedRow<R>[]; more: boolean }> {
    return (this.#window ??= andThen(scanShards<R>(this.#selection, this.#scan, this.#source), (rows) => {
      const more = rows.length === this.#scan.limit;
      if (more) rows.pop();
      this.#source.onRows?.(rows.map(([, row]) => row as object));
      return { rows: this.#backward ? rows.reverse() : rows, more };
    }));
  }
}

/** All the rows of a selection. */
export function listRows<R extends object>(
  selection: Selection,
  order: Ordering<string>,
  source: PageSource,
): MaybePromise<R[]> {
  const { table } = selection;
  return andThen(
    scanShards<R>(selection, { order: totalOrder(table, order), limit: MAX_LIST + 1 }, source),
    (keyed) => {
      if (keyed.length > MAX_LIST)
        throw new ApiError(
          'LIMIT_EXCEEDED',
          `A list of ${table.entityName} has more than ${MAX_LIST} rows. It must be read in pages.`,
          { limit: 'listRows', max: MAX_LIST },
        );
      const rows = keyed.map(([, row]) => row);
      source.onRows?.(rows);
      return rows;
    },
  );
}

function scanShards<R>(selection: Selection, scan: Scan, { ask }: PageSource): MaybePromise<KeyedRow<R>[]> {
  const sortings = scan.order.map(([name]) => sortingFor(selection.table, name, 'order by'));
  const compare = keyComparison(scan.order, sortings);
  return andThen(ask(pageQuery(selection, scan)), (pages) =>
    mergePages(pages as KeyedRow<R>[][], (a, b) => compare(a[0], b[0]), scan.limit),
  );
}

/** The first `limit` items of lists that are each in the order of `compare`. */
export function mergePages<T>(
  pages: readonly (readonly T[])[],
  compare: (a: T, b: T) => number,
  limit: number,
): T[] {
  const heads = pages.map((items) => ({ items, next: 0 }));
  const merged: T[] = [];
  while (merged.length < limit) {
    let least: (typeof heads)[number] | undefined;
    for (const head of heads) {
      if (head.next === head.items.length) continue;
      if (!least || compare(head.items[head.next] as T, least.items[least.next] as T) < 0) least = head;
    }
    if (!least) break;
    merged.push(least.items[least.next++] as T);
  }
  return merged;
}
