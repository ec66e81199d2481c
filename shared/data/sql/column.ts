import { ReferenceKind, Utils, wrap, type EntityProperty } from '@mikro-orm/postgresql';
import pg from 'pg';

export interface Column {
  /** As PostgreSQL stores it. */
  readonly name: string;
  /** Quoted, on the alias `t`. */
  readonly sql: string;
  /** Its value in a row. */
  readonly json: string;
  /** Set for a time: the same as a timestamp in UTC. */
  readonly utc: string | undefined;
  readonly type: string;
  /** `code` is in the order of its text, and takes no collation. */
  readonly kind: 'number' | 'time' | 'text' | 'code' | 'other';
  readonly nullable: boolean;
  /** A row has no property of its name. */
  readonly hidden: boolean;
  /** Of a relation: which part of the target's key it holds. */
  readonly keyPart: number;
}

function kindOf(type: string): Column['kind'] {
  if (/^((big|small)?(int|serial)|int[248]|integer|numeric|decimal)( ?\(.*\))?$/.test(type)) return 'number';
  if (/^timestamp(tz)?(\(\d\))?( with(out)? time zone)?$/.test(type)) return 'time';
  if (/^(uuid|date)$/.test(type)) return 'code';
  return /^(text|(varchar|character varying)(\(\d+\))?)$/.test(type) ? 'text' : 'other';
}

/**
 * A time with no zone is in UTC, as MikroORM and Rails take it. A legacy column may lack the zone that its entity
 * declares, and the subtraction is right for both types, whatever the session's zone.
 */
function inUtc(sql: string, type: string, legacy: boolean): string {
  return !legacy && type.startsWith('timestamptz')
    ? `${sql} at time zone 'UTC'`
    : `case when isfinite(${sql}) then timestamp 'epoch' + (${sql} - 'epoch') end`;
}

/** Undefined for a property that has no column of its own. */
export function columnOf(property: EntityProperty, legacy: boolean): Column | undefined {
  const { kind: reference, fieldNames = [], columnTypes = [], nullable = false } = property;
  const elsewhere =
    reference === ReferenceKind.ONE_TO_MANY ||
    reference === ReferenceKind.MANY_TO_MANY ||
    (reference === ReferenceKind.ONE_TO_ONE && !property.owner) ||
    (reference === ReferenceKind.EMBEDDED && !property.object) ||
    property.formula !== undefined;
  // A relation within one owner's rows is known by the column that it does not share with them.
  const keyPart = Math.max(
    0,
    fieldNames.findLastIndex((it) => it !== 'user_id'),
  );
  const [name, type] = [fieldNames[keyPart], columnTypes[keyPart]];
  if (property.persist === false || elsewhere || name === undefined || type === undefined) return undefined;

  const sql = `t.${pg.escapeIdentifier(name)}`;
  const kind = kindOf(type);
  const utc = kind === 'time' ? inUtc(sql, type, legacy) : undefined;
  const { runtimeType } = property.targetMeta?.getPrimaryProps()[keyPart] ?? property;
  // JSON has no exact form for these as numbers, and writes a time in the session's zone.
  const asText = kind === 'number' && /^(big|int8|numeric|decimal)/.test(type) && runtimeType !== 'number';
  const json = utc ? `to_char(${utc}, 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')` : asText ? `${sql}::text` : sql;
  const hidden = property.hidden === true || property.embedded !== undefined;
  return { name, sql, json, utc, type, kind, nullable, hidden, keyPart };
}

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
