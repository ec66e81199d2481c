import { badInput } from '../../platform/api-error.ts';
import { andThen, type MaybePromise } from '../../platform/maybe-promise.ts';
import { shown } from '../../platform/wrong-argument.ts';
import type { Column } from './column.ts';
import type { Cursors } from './cursors.ts';
import { compareKeys, pageQuery, type KeyedRow, type Scan, type SortKey } from './page-query.ts';
import { countQuery, type Selection } from './selection.ts';
import type { ShardQuery } from './shard-query.ts';

const DEFAULT_SIZE = 20;
const MAX_SIZE = 250;

/** Relay's arguments. */
export interface PageArguments {
  readonly first?: number | null | undefined;
  readonly after?: string | null | undefined;
  readonly last?: number | null | undefined;
  readonly before?: string | null | undefined;
}

/** The row's id breaks ties. An index on the same columns and the id makes it fast in both directions. */
export interface SortOrder<T> {
  readonly by: readonly (keyof T & string)[];
  readonly descending?: boolean;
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
  readonly #kinds: Column['kind'][];
  readonly #backward: boolean;
  #window: MaybePromise<{ rows: KeyedRow<R>[]; more: boolean }> | undefined;

  constructor(
    selection: Selection,
    order: { by: readonly string[]; descending?: boolean },
    args: PageArguments,
    source: PageSource,
    cursors: Cursors,
    tenantId: string,
  ) {
    const { table } = selection;
    const by = [...order.by, ...table.tieBreakers];
    const columns = by.map((property) => table.column(property));
    const unfit = columns.find(({ kind, nullable }) => kind === 'other' || nullable);
    if (unfit)
      throw new TypeError(
        `Cannot order by ${unfit.name}: it must be a number, a time or text, and not null.`,
      );

    const list = `${tenantId} ${table.name} ${by.join()} ${order.descending ? 'desc' : 'asc'}`;
    const limit = sizeOf(args) + 1;
    const after = args.after == null ? undefined : cursors.decode(list, args.after, 'after');
    const before = args.before == null ? undefined : cursors.decode(list, args.before, 'before');
    const backward = args.last != null || (args.first == null && before !== undefined && after === undefined);
    const [from, until] = backward ? [before, after] : [after, before];
    this.#scan = { by, descending: backward !== (order.descending ?? false), from, until, limit };
    this.#backward = backward;
    this.#kinds = columns.map(({ kind }) => kind);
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
    const { descending, limit } = this.#scan;
    return (this.#window ??= andThen(this.#source.ask(pageQuery(this.#selection, this.#scan)), (pages) => {
      const sign = descending ? -1 : 1;
      const rows = mergePages(
        pages as KeyedRow<R>[][],
        (a, b) => sign * compareKeys(this.#kinds, a[0], b[0]),
        limit,
      );
      const more = rows.length === limit;
      if (more) rows.pop();
      this.#source.onRows?.(rows.map(([, row]) => row as object));
      return { rows: this.#backward ? rows.reverse() : rows, more };
    }));
  }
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
