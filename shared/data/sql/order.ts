import { isRecord, wrongArgument } from '../../platform/wrong-argument.ts';
import type { SortKey, Sorting } from './sorting.ts';
import type { Table } from './table.ts';

/** As in PostgreSQL, null comes last when ascending and first when descending, unless that is said. */
export type Direction = `${'asc' | 'desc'}${'' | ' nulls first' | ' nulls last'}`;

/** An order over some names. A row's id breaks ties, and an index on the same columns and the id makes it fast. */
export interface Ordering<Name extends string> {
  /** Each is a name, or one name with its own direction: `[{ score: 'desc' }, 'title']`. */
  readonly by: readonly (Name | { readonly [K in Name]?: Direction })[];
  /** The direction of the names that have none. */
  readonly descending?: boolean;
}

/** An `Ordering` of rows in one direction. */
export interface SortOrder<T> {
  readonly by: readonly (keyof T & string)[];
  readonly descending?: boolean;
}

/** One step of an order. */
export type Term = readonly [name: string, descending: boolean, nullsFirst: boolean];

const DIRECTION = /^(asc|desc)(?: nulls (first|last))?$/;

export function termsOf({ by, descending }: Ordering<string>): Term[] {
  return by.map((item) => {
    if (typeof item === 'string') return [item, !!descending, !!descending];
    const [entry, other] = isRecord(item) ? Object.entries(item) : [];
    if (!entry || other)
      throw wrongArgument(
        'Each of order.by',
        "the name of a property, or one such as { price: 'desc' }",
        item,
      );
    const [name, given] = entry;
    const [, direction, nulls] = (typeof given === 'string' && DIRECTION.exec(given)) || [];
    if (!direction)
      throw wrongArgument(
        `The direction of ${name}`,
        "'asc' or 'desc', with or without ' nulls first' or ' nulls last'",
        given,
      );
    return [name, direction === 'desc', nulls ? nulls === 'first' : direction === 'desc'];
  });
}

/** The order of a list, made total by the row's key. That runs as the last term does, so that one index serves both. */
export function totalOrder(table: Table, order: Ordering<string>): Term[] {
  const terms = termsOf(order);
  const descending = order.descending ?? terms.at(-1)?.[1] ?? false;
  for (const name of table.tieBreakers) terms.push([name, descending, descending]);
  // An index has one place for null, even if its column has none.
  return terms.map((term) => (table.column(term[0]).nullable ? term : [term[0], term[1], term[1]]));
}

export function reversed(terms: readonly Term[]): Term[] {
  return terms.map(([name, descending, nullsFirst]) => [name, !descending, !nullsFirst]);
}

/** The cursors of an order are signed for this text, so it never changes. */
export function nameOfOrder(terms: readonly Term[]): string {
  const descending = terms[0]?.[1];
  return terms.every((term) => term[1] === descending && term[2] === descending)
    ? `${terms.map(([name]) => name).join()} ${descending ? 'desc' : 'asc'}`
    : JSON.stringify(terms);
}

/** @param verb For the error: `order by`. */
export function sortingFor(table: Table, property: string, verb: string): Sorting {
  const { sorting, type } = table.column(property);
  if (sorting) return sorting;
  throw new TypeError(
    `Cannot ${verb} ${property}, whose type is ${type}: it must be a number, a time, text, a boolean, a uuid or an enum.`,
  );
}

/** Orders keys exactly as each shard does, which merging their rows relies on. */
export function keyComparison(
  terms: readonly Term[],
  sortings: readonly Pick<Sorting, 'compare'>[],
): (a: SortKey, b: SortKey) => number {
  return (a, b) => {
    for (let i = 0; i < terms.length; i++) {
      const [x, y, term] = [a[i] as string | null, b[i] as string | null, terms[i] as Term];
      if (x === y) continue;
      if (x === null || y === null) return (x === null) === term[2] ? -1 : 1;
      const order = (sortings[i] as Sorting).compare(x, y);
      if (order !== 0) return term[1] ? -order : order;
    }
    return 0;
  };
}
