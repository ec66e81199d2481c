import { Utils, type EntitySchema } from '@mikro-orm/postgresql';
import { didYouMean } from '../../platform/did-you-mean.ts';
import { isRecord, wrongArgument } from '../../platform/wrong-argument.ts';
import { isStorable, requireJson, STORABLE_TEXT } from '../sql/operand.ts';

// The checks of what `db` and `tx` are given. A `where` is checked against its columns, in `sql/where.ts`.

function requireRecord(
  argument: string,
  expected: string,
  given: unknown,
): Readonly<Record<string, unknown>> {
  if (isRecord(given)) return given;
  throw wrongArgument(argument, expected, given);
}

/** A misspelt key would say nothing. */
function withKeys(
  argument: string,
  keys: readonly string[],
  given: unknown,
): Readonly<Record<string, unknown>> {
  if (!isRecord(given)) throw wrongArgument(argument, `{ ${keys.join(', ')} }`, given);
  for (const key in given) {
    if (keys.includes(key) || given[key] === undefined) continue;
    const hint = didYouMean(key, [...keys]) ?? `It takes ${keys.join(', ')}.`;
    throw new TypeError(`${argument} has no key ${JSON.stringify(key)}. ${hint}`);
  }
  return given;
}

function checkFlag(argument: string, given: unknown): void {
  if (given != null && typeof given !== 'boolean') throw wrongArgument(argument, 'true or false', given);
}

function checkDatabase(given: unknown): void {
  if (given != null && typeof given !== 'string')
    throw wrongArgument('options.database', 'the name of a database', given);
}

function checkText(argument: string, given: unknown): void {
  if (typeof given !== 'string' || !isStorable(given)) throw wrongArgument(argument, STORABLE_TEXT, given);
}

const READ_KEYS = ['primary', 'database'];
const WRITE_KEYS = ['database', 'idempotent', 'claim'];
const LIST_KEYS = ['where', 'order'];
const AGGREGATION_KEYS = ['where', 'groupBy', 'sum', 'avg', 'min', 'max', 'order', 'limit'];
const ORDER_KEYS = ['by', 'descending'];

export function checkReadOptions(options: unknown): void {
  if (options == null) return;
  const { primary, database } = withKeys('options', READ_KEYS, options);
  checkFlag('options.primary', primary);
  checkDatabase(database);
}

export function checkWriteOptions(options: unknown): void {
  if (options == null) return;
  // A write does what `primary: true` asks for, so a read's options suit it.
  const given = isRecord(options) && options.primary === true ? { ...options, primary: undefined } : options;
  const { database, idempotent, claim } = withKeys('options', WRITE_KEYS, given);
  checkDatabase(database);
  checkFlag('options.idempotent', idempotent);
  // As `changed && { … }` gives.
  if (claim == null || claim === false || claim === '') return;
  const { of, value, onTaken } = withKeys('options.claim', ['of', 'value', 'onTaken'], claim);
  checkUnique('options.claim.of', of);
  checkText('options.claim.value', value);
  if (!(onTaken instanceof Error)) throw wrongArgument('options.claim.onTaken', 'an Error', onTaken);
}

function checkUnique(argument: string, unique: unknown): void {
  const { kind, isHeld } = requireRecord(argument, 'a Unique: { kind, isHeld }', unique);
  checkText(`${argument}.kind`, kind);
  if (typeof isHeld !== 'function') throw wrongArgument(`${argument}.isHeld`, 'a function', isHeld);
}

export function checkClaimed(unique: unknown, value: unknown): void {
  checkUnique('unique', unique);
  checkText('value', value);
}

export function checkWhere(where: unknown): void {
  requireRecord('where', 'an object of conditions, or {} for all rows', where);
}

export function checkProperty(argument: string, property: unknown): void {
  if (typeof property !== 'string') throw wrongArgument(argument, 'the name of a property', property);
}

function checkOrder(order: unknown): void {
  const { by, descending } = withKeys('order', ORDER_KEYS, order);
  if (!Array.isArray(by))
    throw wrongArgument('order.by', 'a list of properties, or [] for the order of ids', by);
  checkFlag('order.descending', descending);
}

/** @param args Usually all of a field's arguments, so it may have other keys than a page's. */
export function checkPage(list: unknown, args: unknown): void {
  const { where, order } = withKeys('list', LIST_KEYS, list);
  checkWhere(where);
  checkOrder(order);
  requireRecord('args', '{ first, after, last, before }, or {} for the first page', args);
}

export function checkList(list: unknown): void {
  const { where, order } = withKeys('list', LIST_KEYS, list);
  checkWhere(where);
  if (order !== undefined) checkOrder(order);
}

export function checkAggregation(aggregation: unknown): void {
  const { where, order, limit, ...lists } = withKeys('aggregation', AGGREGATION_KEYS, aggregation);
  if (where !== undefined) checkWhere(where);
  if (order !== undefined) checkOrder(order);
  if (limit !== undefined && !(Number.isInteger(limit) && (limit as number) >= 0))
    throw wrongArgument('limit', 'a whole number, from 0', limit);
  for (const [name, properties = []] of Object.entries(lists)) {
    if (!Array.isArray(properties)) throw wrongArgument(name, 'a list of properties', properties);
    for (const property of properties) checkProperty(`Each of ${name}`, property);
  }
}

export function checkTransaction(target: unknown, work: unknown): void {
  if (isRecord(target) && 'entity' in target) {
    const { instance } = withKeys('target', ['entity', 'userId', 'instance'], target);
    if (instance != null) requireRecord('target.instance', 'a row or an entity', instance);
  }
  if (typeof work !== 'function') throw wrongArgument('work', 'a function', work);
}

/** Another entity's instance would pass, with null for each property that it lacks. */
export function checkInstance({ meta }: EntitySchema, instance: unknown): void {
  const isOther =
    Utils.isEntity(instance) && !(instance instanceof meta.class) && !meta.root?.discriminatorColumn;
  if (!isRecord(instance) || isOther) throw wrongArgument('instance', `a ${meta.className}`, instance);
}

export function checkJob(job: unknown): void {
  if (typeof (job as { name?: unknown } | undefined)?.name !== 'string')
    throw wrongArgument('job', 'a Job: { name, run }', job);
}

export function checkEvent(event: unknown): void {
  checkText('event', event);
}

/** A hundred years, well short of the last time that PostgreSQL has. */
const MAX_DELAY_MS = 36_525 * 86_400_000;

export function checkDelivery(payload: unknown, options: unknown): void {
  requireJson('payload', payload, () => true);
  if (options == null) return;
  const { delayMs } = withKeys('options', ['delayMs'], options);
  if (delayMs != null && !(typeof delayMs === 'number' && Math.abs(delayMs) <= MAX_DELAY_MS))
    throw wrongArgument('options.delayMs', 'a number of milliseconds, up to a hundred years', delayMs);
}

export function checkTags(tags: readonly unknown[]): void {
  for (const tag of tags) if (typeof tag !== 'string') throw wrongArgument('Each tag', 'a string', tag);
}
