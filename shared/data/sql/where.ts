import { isRecord, shown, wrongArgument } from '../../platform/wrong-argument.ts';
import { isUserId } from '../../request/ids.ts';
import type { Column } from './column.ts';
import { json, requireJson, text } from './operand.ts';
import type { Plain } from './row.ts';
import { FIRST_PARAMETER } from './shard-query.ts';
import type { Table } from './table.ts';

/** Conditions on one property other than equality. All that are given must hold, and `undefined` is none. */
export interface Operators<V> {
  /** As in SQL, a row that has null is not among those that differ from a value. `$ne: null` is IS NOT NULL. */
  readonly $ne?: V | null | undefined;
  /** With null among them, also the rows that have null. An empty list matches no row. */
  readonly $in?: readonly (V | null)[] | undefined;
  /** As `$ne` with each. */
  readonly $nin?: readonly (V | null)[] | undefined;
  readonly $gt?: V | undefined;
  readonly $gte?: V | undefined;
  readonly $lt?: V | undefined;
  readonly $lte?: V | undefined;
  /** Finds the text literally, ignoring case and accents, in a text column. */
  readonly $search?: string | undefined;
  /** For an array, items that it must all have. For JSON, a part of the document. */
  readonly $contains?: object | undefined;
  /** For an array, items of which it must have one. */
  readonly $overlap?: readonly unknown[] | undefined;
}

/**
 * Conditions that must all hold. `undefined` is no condition, and `null` is IS NULL. With a `userId`, or a list of
 * them, only those users' shards are asked. It is plain data so that it can name its own cache entry, and the columns that it depends on.
 *
 * @example
 * { deletedAt: null, category: { $in: ['Books', 'Maps'] }, $or: [{ price: { $lt: '10' } }, { featured: true }] }
 */
export type Where<T> = {
  readonly [K in keyof T & string]?: K extends 'userId'
    ? string | null | Operators<string> | undefined
    : Plain<T[K]> | Operators<Plain<NonNullable<T[K]>>> | undefined;
} & {
  /** At least one of these must hold. An empty list matches no row. */
  readonly $or?: readonly Where<T>[] | undefined;
};

type AnyWhere = Readonly<Record<string, unknown>>;

/** Each operator in SQL, around its parameter. */
const OPERATORS: Readonly<Record<string, (parameter: string) => string>> = {
  '=': (it) => `= ${it}`,
  $ne: (it) => `<> ${it}`,
  $in: (it) => `= any (${it})`,
  $nin: (it) => `<> all (${it})`,
  $gt: (it) => `> ${it}`,
  $gte: (it) => `>= ${it}`,
  $lt: (it) => `< ${it}`,
  $lte: (it) => `<= ${it}`,
  $search: (it) => `like shardweave.search_pattern(${it})`,
  $contains: (it) => `@> ${it}`,
  $overlap: (it) => `&& ${it}`,
};

/** Collects the values of a statement, so that none becomes part of its text. */
export class Parameters {
  readonly values: unknown[] = [];

  add(value: string | readonly string[]): string {
    return `$${FIRST_PARAMETER - 1 + this.values.push(value)}`;
  }
}

/** A test of one property. Its operand has been checked, and is spelled for PostgreSQL. A test for null has none. */
export type Test = readonly [property: string, operator: string, operand?: string | readonly string[]];

/** Holds if all the conditions of any of its lists do. */
export interface Alternatives {
  readonly anyOf: readonly (readonly Condition[])[];
}

export type Condition = Test | Alternatives;

export const isTest = (condition: Condition): condition is Test => Array.isArray(condition);

function operandOf(
  table: Table,
  property: string,
  operator: string,
  given: unknown,
  argument: () => string,
): string {
  const column = table.column(property);
  const isList = column.type.endsWith('[]');
  const unfit = (needed: string): TypeError =>
    new TypeError(`${argument()} needs ${needed} column. That of ${table.name} is ${column.type}.`);
  if (operator === '$search' && column.operand !== text) throw unfit('a text');
  if (operator === '$overlap' && !isList) throw unfit('an array');
  if (operator === '$contains' && column.operand !== json && !isList) throw unfit('an array or a JSON');
  if (given === null) throw wrongArgument(argument(), 'a value, or undefined for no condition', given);
  if (operator === '$contains' && column.operand === json) {
    requireJson(argument(), given);
    return JSON.stringify(column.stored(given));
  }
  const operand = given === undefined ? undefined : column.operand.read(column.stored(given));
  if (operand !== undefined) return operand;
  throw Array.isArray(given) && operator === '=' && !isList
    ? listRefused(argument(), given)
    : wrongArgument(argument(), column.operand.expected, given);
}

function listRefused(argument: string, given: unknown): TypeError {
  return new TypeError(`${argument} cannot be compared with a list. Got ${shown(given)}. Use { $in: […] }.`);
}

/** Null, like text that is no user id, is the owner of no row. */
function ownersAmong(given: readonly unknown[], argument: () => string): string[] {
  return given.filter((userId): userId is string => {
    if (userId === null || typeof userId === 'string') return userId !== null && isUserId(userId);
    throw Array.isArray(userId)
      ? listRefused(argument(), userId)
      : wrongArgument(argument(), "one user's id, as a string", userId);
  });
}

function conditionsFor(
  table: Table,
  path: string,
  property: string,
  operator: string,
  given: unknown,
): Condition[] {
  const argument = (): string => `${path}.${property}${operator === '=' ? '' : `.${operator}`}`;
  const isOwner = table.sharded && property === 'userId';
  const { type } = table.column(property);
  if (operator === '=' && isOwner) return [[property, '$in', ownersAmong([given], argument)]];
  if (given === null && (operator === '=' || operator === '$ne')) return [[property, operator]];
  if (operator !== '$in' && operator !== '$nin')
    return [[property, operator, operandOf(table, property, operator, given, argument)]];

  if (!Array.isArray(given)) throw wrongArgument(argument(), 'a list', given);
  if (type.endsWith('[]'))
    throw new TypeError(`${argument()} cannot test an array column. Use $overlap, $contains or $or.`);
  // Unlike a list's own methods, this does not skip a hole.
  const items: unknown[] = Array.from(given);
  const each = (): string => `Each of ${argument()}`;
  const operands = isOwner
    ? ownersAmong(items, each)
    : items.flatMap((it) => (it === null ? [] : operandOf(table, property, operator, it, each)));
  // In one order, so that the same set has one cache entry.
  const test: Test = [property, operator, [...new Set(operands)].sort()];
  if (isOwner || !items.includes(null)) return [test];
  return operator === '$in' ? [{ anyOf: [[test], [[property, '=']]] }] : [test, [property, '$ne']];
}

/** An instance of a class may keep its value out of sight, and must not pass for a condition that every row meets. */
function isOperators(given: unknown): given is AnyWhere {
  return (
    isRecord(given) && (given.constructor === Object || !given.constructor || Object.keys(given).length > 0)
  );
}

/** @param path Where `wheres` stands in the caller's arguments. */
export function alternativesOf(table: Table, wheres: unknown, path: string): Condition[] {
  if (!Array.isArray(wheres)) throw wrongArgument(path, 'a list of conditions', wheres);
  const anyOf = Array.from(wheres, (where: unknown, i) => {
    if (!isOperators(where)) throw wrongArgument(`${path}[${i}]`, 'an object of conditions', where);
    return conditionsOf(table, where, `${path}[${i}]`);
  });
  return anyOf.length === 1 ? (anyOf[0] as Condition[]) : [{ anyOf }];
}

/** The conditions that say something. One that its column cannot be tested for is refused by name. */
export function conditionsOf(table: Table, where: AnyWhere, path = 'where'): Condition[] {
  const conditions: Condition[] = [];
  for (const property of Object.keys(where)) {
    const given = where[property];
    if (given === undefined) continue;
    if (property === '$or') conditions.push(...alternativesOf(table, given, `${path}.$or`));
    else if (!isOperators(given)) conditions.push(...conditionsFor(table, path, property, '=', given));
    else {
      for (const operator of Object.keys(given)) {
        if (given[operator] === undefined) continue;
        if (operator === '=' || !Object.hasOwn(OPERATORS, operator)) {
          // An inline embeddable is no column, and the error then lists those of its parts.
          table.column(property);
          const known = Object.keys(OPERATORS).slice(1).join(', ');
          throw new TypeError(`Unknown operator "${operator}" on ${property}. Use one of ${known}.`);
        }
        conditions.push(...conditionsFor(table, path, property, operator, given[operator]));
      }
    }
  }
  return conditions;
}

export function comparable({ sql, type }: Column): string {
  return type === 'json' ? `${sql}::jsonb` : sql;
}

export function conditionToSql(table: Table, condition: Condition, parameters: Parameters): string {
  if (!isTest(condition)) {
    const allOf = (some: readonly Condition[]): string =>
      some.map((it) => conditionToSql(table, it, parameters)).join(' and ') || 'true';
    return `(${condition.anyOf.map(allOf).join(' or ') || 'false'})`;
  }
  const [property, operator, operand] = condition;
  const column = table.column(property);
  if (operand === undefined) return `${column.sql} is ${operator === '$ne' ? 'not null' : 'null'}`;
  const { cast } = column.operand;
  const parameter = parameters.add(operand) + (cast ? cast + (typeof operand === 'string' ? '' : '[]') : '');
  const isFolded = operator !== '$search' || column.folded;
  return `${isFolded ? comparable(column) : `shardweave.fold(${column.sql}::text)`} ${OPERATORS[operator]?.(parameter)}`;
}

/** The `userId` of a `Where` that must hold for both, each of which may be left out. If they differ, nothing matches. */
export function oneOwner(a: string | undefined, b: string | undefined): string | undefined {
  return a !== undefined && b !== undefined && a !== b ? '' : (a ?? b);
}
