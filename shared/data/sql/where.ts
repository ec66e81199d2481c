import { isRecord, shown, wrongArgument } from '../../platform/wrong-argument.ts';
import type { Column } from './column.ts';
import { json, requireJson, text } from './operand.ts';
import type { Plain } from './row.ts';
import { FIRST_PARAMETER } from './shard-query.ts';
import type { Table } from './table.ts';

/** Conditions on one property other than equality. All that are given must hold, and `undefined` is none. */
export interface Operators<V> {
  readonly $gt?: V | undefined;
  readonly $gte?: V | undefined;
  readonly $lt?: V | undefined;
  readonly $lte?: V | undefined;
  /** Finds the text literally, ignoring case and accents, in a text column. */
  readonly $search?: string | undefined;
  /** For an array, items that it must all have. For JSON, a part of the document. */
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

  add(value: string): string {
    return `$${FIRST_PARAMETER - 1 + this.values.push(value)}`;
  }
}

/** A test of one property, whose operand has been checked and is spelled for PostgreSQL. */
export type Condition = readonly [property: string, operator: string, operand?: string];

const IS_NULL = 'null';

function operandOf(table: Table, property: string, operator: string, given: unknown): string {
  const column = table.column(property);
  const argument = (): string => `where.${property}${operator === '=' ? '' : `.${operator}`}`;
  const unfit = (needed: string): TypeError =>
    new TypeError(`${argument()} needs ${needed} column. That of ${table.name} is ${column.type}.`);
  if (operator === '$search') {
    if (column.operand !== text) throw unfit('a text');
  } else if (operator === '$contains') {
    if (column.operand === json && given !== null) {
      requireJson(argument(), given);
      return JSON.stringify(column.stored(given));
    }
    if (column.operand !== json && !column.type.endsWith('[]')) throw unfit('an array or a JSON');
  } else if (operator !== '=' && !Object.hasOwn(COMPARISONS, operator)) {
    throw new TypeError(
      `Unknown operator "${operator}" on ${property}. Use $gt, $gte, $lt, $lte, $search or $contains.`,
    );
  }
  if (given === null) throw wrongArgument(argument(), 'a value, or undefined for no condition', given);
  const operand = column.operand.read(column.stored(given));
  if (operand !== undefined) return operand;
  if (Array.isArray(given) && operator === '=' && !column.type.endsWith('[]'))
    throw listRefused(property, given);
  throw wrongArgument(argument(), column.operand.expected, given);
}

export function listRefused(property: string, given: unknown): TypeError {
  return new TypeError(
    `where.${property} cannot be compared with a list. Got ${shown(given)}. Ask for each value, or use db.read().`,
  );
}

/** An instance of a class may keep its value out of sight, and must not pass for a condition that every row meets. */
function isOperators(given: unknown): given is AnyWhere {
  return (
    isRecord(given) && (given.constructor === Object || !given.constructor || Object.keys(given).length > 0)
  );
}

/**
 * The conditions that say something. One that its column cannot be tested for is refused by name.
 * @param except A property that is dealt with elsewhere.
 */
export function conditionsOf(table: Table, where: AnyWhere, except?: string): Condition[] {
  const conditions: Condition[] = [];
  for (const property of Object.keys(where)) {
    const given = where[property];
    if (given === undefined || property === except) continue;
    if (given === null) {
      table.column(property);
      conditions.push([property, IS_NULL]);
    } else if (!isOperators(given)) conditions.push([property, '=', operandOf(table, property, '=', given)]);
    else {
      for (const operator of Object.keys(given)) {
        if (given[operator] !== undefined)
          conditions.push([property, operator, operandOf(table, property, operator, given[operator])]);
      }
    }
  }
  return conditions;
}

function comparable({ sql, type }: Column): string {
  return type === 'json' ? `${sql}::jsonb` : sql;
}

export function conditionToSql(
  table: Table,
  [property, operator, operand]: Condition,
  parameters: Parameters,
): string {
  const column = table.column(property);
  if (operand === undefined) return `${column.sql} is null`;
  const parameter = parameters.add(operand) + (column.operand.cast ?? '');
  if (operator !== '$search')
    return `${comparable(column)} ${operator === '$contains' ? '@>' : (COMPARISONS[operator] ?? '=')} ${parameter}`;
  const folded = column.folded ? column.sql : `shardweave.fold(${column.sql}::text)`;
  return `${folded} like shardweave.search_pattern(${parameter})`;
}

/** The `userId` of a `Where` that must hold for both, each of which may be left out. If they differ, nothing matches. */
export function oneOwner(a: string | undefined, b: string | undefined): string | undefined {
  return a !== undefined && b !== undefined && a !== b ? '' : (a ?? b);
}
