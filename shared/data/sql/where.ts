import type { Plain } from './row.ts';
import { FIRST_PARAMETER } from './shard-query.ts';
import type { Table } from './table.ts';

/** Conditions on one property other than equality. All that are given must hold, and `undefined` is none. */
export interface Operators<V> {
  readonly $gt?: V | undefined;
  readonly $gte?: V | undefined;
  readonly $lt?: V | undefined;
  readonly $lte?: V | undefined;
  /** Finds the text literally, ignoring case and accents, in a column that holds `shardweave.fold(…)`. */
  readonly $search?: string | undefined;
  /** For a jsonb column. */
  readonly $contains?: object | undefined;
}

/**
 * Conditions that must all hold. `undefined` is no condition, and `null` is IS NULL. With a `userId`, only that
 * user's shard is asked. It is plain data so that it can name its own cache entry, and the columns that it depends on.
 *
 * @example
 * { deletedAt: null, category: 'Books', price: { $gte: '10' } }
 */
export type Where<T> = {
  readonly [K in keyof T & string]?: K extends 'userId'
    ? string | undefined
    : Plain<T[K]> | Operators<Plain<NonNullable<T[K]>>> | undefined;
};

type AnyWhere = Readonly<Record<string, unknown>>;

const COMPARISONS: Readonly<Record<string, string>> = { $gt: '>', $gte: '>=', $lt: '<', $lte: '<=' };

/** Collects the values of a statement, so that none becomes part of its text. */
export class Parameters {
  readonly values: unknown[] = [];

  add(value: unknown): string {
    return `$${FIRST_PARAMETER - 1 + this.values.push(value instanceof Date ? value.toISOString() : value)}`;
  }
}

function operatorsOf(condition: object): [string, unknown][] {
  return Object.entries(condition).filter(([, operand]) => operand !== undefined);
}

/** The conditions that say something. */
export function activeConditions(where: AnyWhere): [property: string, condition: unknown][] {
  return Object.entries(where).filter(([, condition]) => {
    if (condition === undefined) return false;
    if (typeof condition !== 'object' || condition === null || operatorsOf(condition).length > 0) return true;
    // These have no keys either, and must not be taken for a condition that every row meets.
    return condition instanceof Date || Array.isArray(condition);
  });
}

export function conditionsToSql(
  table: Table,
  conditions: [string, unknown][],
  parameters: Parameters,
): string[] {
  return conditions.flatMap(([property, condition]) => {
    const { sql } = table.column(property);
    if (condition === null) return `${sql} is null`;
    if (typeof condition !== 'object' || condition instanceof Date)
      return `${sql} = ${parameters.add(condition)}`;
    if (Array.isArray(condition))
      throw new TypeError(
        `${property} cannot be compared with a list. Call db.load() for each id, or use db.read().`,
      );
    return operatorsOf(condition).map(([operator, operand]) => {
      if (operator === '$search') return `${sql} like shardweave.search_pattern(${parameters.add(operand)})`;
      if (operator === '$contains') return `${sql} @> ${parameters.add(JSON.stringify(operand))}::jsonb`;
      if (Object.hasOwn(COMPARISONS, operator))
        return `${sql} ${COMPARISONS[operator]} ${parameters.add(operand)}`;
      throw new TypeError(
        `Unknown operator "${operator}" on ${property}. Use $gt, $gte, $lt, $lte, $search or $contains.`,
      );
    });
  });
}

/** The `userId` of a `Where` that must hold for both, each of which may be left out. If they differ, nothing matches. */
export function oneOwner(a: string | undefined, b: string | undefined): string | undefined {
  return a !== undefined && b !== undefined && a !== b ? '' : (a ?? b);
}
