import { ReferenceKind, Utils, wrap, type EntityProperty } from '@mikro-orm/postgresql';
import pg from 'pg';
import { columnOf } from './column.ts';

/** A property of a row, made in two ways that must agree. */
export interface RowField {
  /** By PostgreSQL, from the alias `t`. */
  readonly json: string;
  /** From the value that an entity has. */
  readonly plain: (value: unknown) => unknown;
}

function visibleParts({ embeddedProps }: EntityProperty): [name: string, part: EntityProperty][] {
  return Object.entries(embeddedProps).filter(([, { hidden, formula }]) => !hidden && !formula);
}

function objectOf(property: EntityProperty, jsonOf: (part: EntityProperty) => string | undefined): string {
  const pairs = visibleParts(property).map(
    ([name, it]) => `${pg.escapeLiteral(name)}, ${jsonOf(it) ?? 'null'}`,
  );
  return `json_build_object(${pairs.join(', ')})`;
}

/** An embeddable that is stored as JSON has its columns' names there, and its hidden parts too. */
function fromDocument(property: EntityProperty, source: string): string {
  if (property.kind !== ReferenceKind.EMBEDDED) return source;
  const one = (from: string): string =>
    objectOf(property, (it) =>
      fromDocument(it, `(${from} -> ${pg.escapeLiteral(it.embeddedPath?.at(-1) ?? '')})`),
    );
  if (!property.array) return `case jsonb_typeof(${source}) when 'object' then ${one(source)} end`;
  return `case jsonb_typeof(${source}) when 'array' then (
    select coalesce(json_agg(${one('e.item')} order by e.n), '[]')
    from jsonb_array_elements(${source}) with ordinality e (item, n)) end`;
}

function storedIn(property: EntityProperty, legacy: boolean): string[] {
  const column = columnOf(property, legacy);
  return column
    ? [column.sql]
    : Object.values(property.embeddedProps ?? {}).flatMap((it) => storedIn(it, legacy));
}

function jsonOf(property: EntityProperty, legacy: boolean): string | undefined {
  const column = columnOf(property, legacy);
  if (property.kind !== ReferenceKind.EMBEDDED || property.persist === false) return column?.json;
  if (column) return fromDocument(property, `${column.sql}::jsonb`);
  const object = objectOf(property, (it) => jsonOf(it, legacy));
  return property.nullable
    ? `case when num_nonnulls(${storedIn(property, legacy).join(', ')}) > 0 then ${object} end`
    : object;
}

function plainOf(property: EntityProperty, value: unknown, keyPart = 0): unknown {
  if (typeof value === 'bigint') return String(value);
  if (typeof value !== 'object' || value === null) return value ?? null;
  if (value instanceof Date) return value.toISOString();
  if (property.kind === ReferenceKind.EMBEDDED) {
    const one = (whole: Record<string, unknown>): object =>
      Object.fromEntries(visibleParts(property).map(([name, it]) => [name, plainOf(it, whole[name])]));
    return Array.isArray(value) ? value.map(one) : one(value as Record<string, unknown>);
  }
  return Utils.isEntity(value, true)
    ? plainOf(property, wrap(value, true).getPrimaryKeys()?.[keyPart])
    : value;
}

/** Undefined for a property that rows leave out. */
export function rowField(property: EntityProperty, legacy: boolean): RowField | undefined {
  const json = property.hidden || property.embedded ? undefined : jsonOf(property, legacy);
  const keyPart = columnOf(property, legacy)?.keyPart;
  return json === undefined ? undefined : { json, plain: (value) => plainOf(property, value, keyPart) };
}
