import { types, type EntityManager, type EntityMetadata, type EntityProperty } from '@mikro-orm/postgresql';
import { ApiError } from '../../platform/api-error.ts';
import { isRecord, wrongArgument } from '../../platform/wrong-argument.ts';
import { withExactTimes } from '../postgres/exact-orm.ts';
import type { CatalogEntry } from '../routing/entity-catalog.ts';
import { json, requireJson } from '../sql/operand.ts';
import type { Table } from '../sql/table.ts';

type Values = Readonly<Record<string, unknown>>;

/** A type of the team's own takes whatever values it likes. */
function hasOwnType({ customType }: EntityProperty): boolean {
  return customType !== undefined && !Object.values<unknown>(types).includes(customType.constructor);
}

/** PostgreSQL would round a fraction into an integer column, and MikroORM writes NaN as null in JSON. */
function checkValue(table: Table, property: EntityProperty, argument: string, value: unknown): void {
  if (value == null || hasOwnType(property) || !table.has(property.name)) return;
  const { operand, kind } = table.column(property.name);
  if (operand === json) return property.embeddedProps ? undefined : requireJson(argument, value);
  // MikroORM judges the rest: relations, lists, raw SQL, and the many ways to give a time.
  if (value instanceof Date ? kind !== 'time' : typeof value === 'object' || kind === 'time') return;
  if (operand.read(value) === undefined) throw wrongArgument(argument, operand.expected, value);
}

/** What `db.save` does in its transaction. Gives the changed entity. */
export async function saveChanges(
  em: EntityManager,
  { entity, table }: CatalogEntry,
  instance: Values,
  changes: unknown,
): Promise<object> {
  const meta: EntityMetadata = em.getMetadata().get(entity);
  const { className, properties } = meta;
  const key = Object.fromEntries(table.primaryKey.map((it) => [it, instance[it]]));
  for (const [name, value] of Object.entries(key)) {
    if (value == null) throw new TypeError(`db.save() needs a ${className} with its ${name}.`);
    checkValue(table, properties[name] as EntityProperty, `instance.${name}`, value);
  }
  if (!isRecord(changes)) throw wrongArgument('changes', 'an object of properties and their values', changes);
  for (const [name, value] of Object.entries(changes)) {
    // MikroORM would pass over a misspelt one.
    if (!Object.hasOwn(properties, name))
      throw new TypeError(`${className} has no property "${name}" to save.`);
    if (name === 'userId' && table.sharded && value !== undefined && value !== key.userId)
      throw new TypeError(`db.save() cannot give a ${className} to another user: its id names its owner.`);
    checkValue(table, properties[name] as EntityProperty, `changes.${name}`, value);
  }
  const found = (await em.findOne(entity, withExactTimes(meta, key))) as object | null;
  if (!found) throw new ApiError('NOT_FOUND', `There is no such ${className}.`);
  em.assign(found, changes as object, { ignoreUndefined: true });
  await em.flush();
  return found;
}
