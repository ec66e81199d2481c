import {
  BigIntType,
  DateTimeType,
  DecimalType,
  EntityManager,
  ObjectHydrator,
  PostgreSqlDriver,
  PostgreSqlPlatform,
  ReferenceKind,
  Type,
  wrap,
  type EntityMetadata,
  type EntityProperty,
  type Options,
  type Platform,
  type QueryResult,
} from '@mikro-orm/postgresql';
import { ApiError } from '../../platform/api-error.ts';
import { ExactTime, parseTime, timeLiteral } from './exact-time.ts';

// The places where MikroORM would lose part of a value, or a whole change, without a word.

class ExactPlatform extends PostgreSqlPlatform {
  override parseDate(value: string | number): Date {
    // MikroORM adds a Z to whatever has no zone.
    const time = typeof value === 'string' && parseTime(value.replace(/(?<=BC|infinity)Z$/, ''));
    return time || super.parseDate(value);
  }

  override escape(value: unknown): string {
    if (value instanceof Date) return `'${timeLiteral(value.toISOString())}'`;
    return typeof value === 'number' && !Number.isFinite(value) ? `'${value}'` : super.escape(value);
  }

  /** Without quotes, an item loses the spaces around it, and the text "null" becomes null. */
  override marshallArray(values: unknown[]): string {
    const items = values.map((value) => {
      const text = value instanceof Date ? timeLiteral(value.toISOString()) : String(value);
      return value === null ? 'null' : `"${text.replace(/["\\]/g, '\\$&')}"`;
    });
    return `{${items.join()}}`;
  }
}

type Update<T extends object> = Parameters<typeof PostgreSqlDriver.prototype.nativeUpdate<T>>;
type Updates<T extends object> = Parameters<typeof PostgreSqlDriver.prototype.nativeUpdateMany<T>>;

/** Fails a flush that changes a row which is not there. Only a flush brings values that are converted already. */
class ExactDriver extends PostgreSqlDriver {
  protected override readonly platform = new ExactPlatform();

  override async nativeUpdate<T extends object>(...update: Update<T>): Promise<QueryResult<T>> {
    const [entity, key, , options] = update;
    const result = await super.nativeUpdate(...update);
    if (result.affectedRows === 0) await this.#requireRows(entity, [key], options);
    return result;
  }

  override async nativeUpdateMany<T extends object>(...updates: Updates<T>): Promise<QueryResult<T>> {
    const [entity, keys, , options] = updates;
    const result = await super.nativeUpdateMany(...updates);
    if (result.affectedRows < keys.length) await this.#requireRows(entity, keys, options);
    return result;
  }

  async #requireRows<T extends object>(
    entity: Update<T>[0],
    keys: Update<T>[1][],
    options: Update<T>[3] = {},
  ): Promise<void> {
    const { className, versionProperty, concurrencyCheckKeys } = this.metadata.get(entity);
    const isFlush = options.convertCustomTypes === false && !options.upsert;
    // MikroORM has an error of its own for an optimistic lock.
    if (!isFlush || versionProperty || concurrencyCheckKeys.size > 0) return;
    // A trigger may have passed over a row that is there.
    const found = await this.count(
      entity,
      { $or: keys },
      {
        ctx: options.ctx as unknown,
        schema: options.schema,
      },
    );
    if (found < keys.length) throw new ApiError('NOT_FOUND', `There is no such ${className}.`);
  }
}

/**
 * A time in a primary key. MikroORM would know the entity by `String(date)`, and of two in one second it would flush
 * the changes of only one.
 */
class TimeKey extends Type<Date, string> {
  override convertToDatabaseValue(value: Date | string): string {
    const time = typeof value === 'string' ? parseTime(value) : value;
    return time instanceof Date ? timeLiteral(time.toISOString()) : (value as string);
  }

  override convertToJSValue(value: Date | string): Date {
    return typeof value === 'string' ? (parseTime(value) ?? new Date(value)) : value;
  }

  override getColumnType(property: EntityProperty, platform: Platform): string {
    return platform.getDateTimeTypeDeclarationSQL(property);
  }

  override compareAsType(): string {
    return 'string';
  }

  override get runtimeType(): string {
    return 'Date';
  }
}

function typeTimeKeys({ properties }: EntityMetadata): void {
  for (const property of Object.values(properties)) {
    const isTime = [DateTimeType, Date, 'Date', 'datetime'].includes(property.type);
    if (property.primary && isTime)
      Object.assign(property, { type: 'Date', customType: property.customType ?? new TimeKey() });
  }
}

/** The data for an entity, with a Date in place of each text of which MikroORM would make a less exact one. */
export function withExactTimes<D extends object>(meta: EntityMetadata, data: D): D {
  let exact = data;
  for (const { name, kind, runtimeType, customType, columnTypes, targetMeta } of meta.props) {
    if (runtimeType !== 'Date' && kind !== ReferenceKind.EMBEDDED) continue;
    const given: unknown = data[name as keyof D];
    let value = given;
    if (typeof given === 'string' && (!customType || customType instanceof TimeKey)) {
      // A column of milliseconds would round what a Date cuts off.
      const time = parseTime(
        /\([0-3]\)/.test(columnTypes[0] ?? '') ? given.replace(/(\.\d{3})\d+/, '$1') : given,
      );
      if (time && (customType || time instanceof ExactTime || /^([+-]|0000)/.test(given))) value = time;
    } else if (targetMeta && given?.constructor === Object) value = withExactTimes(targetMeta, given);
    if (value !== given) exact = { ...exact, [name]: value };
  }
  return exact;
}

/** Whether the property is a bigint column that is declared as a number. */
export function isNumberedBigint({ customType }: EntityProperty): boolean {
  return customType instanceof BigIntType && (customType as BigIntType<'number'>).mode === 'number';
}

/** Beyond 2^53 a number stands for several integers, and as a key it would name another row. */
export function requireSafeInteger(className: string, property: string, value: unknown): void {
  if (typeof value !== 'number' || Math.abs(value) <= Number.MAX_SAFE_INTEGER) return;
  throw new RangeError(
    `${className}.${property} is about ${value}, which a number cannot hold exactly. Declare it as p.bigint('string').`,
  );
}

class ExactHydrator extends ObjectHydrator {
  override hydrate<T extends object>(
    ...[entity, meta, data, ...rest]: Parameters<typeof ObjectHydrator.prototype.hydrate<T>>
  ): void {
    super.hydrate(entity, meta, withExactTimes(meta, data), ...rest);
    for (const property of meta.props) {
      if (isNumberedBigint(property))
        requireSafeInteger(meta.className, property.name, entity[property.name]);
    }
  }

  override hydrateReference<T extends object>(
    ...[entity, meta, data, ...rest]: Parameters<typeof ObjectHydrator.prototype.hydrateReference<T>>
  ): void {
    super.hydrateReference(entity, meta, withExactTimes(meta, data), ...rest);
  }
}

class ExactEntityManager extends EntityManager {
  override assign(entity: object, data: object, options?: object): never {
    const meta = wrap(entity, true).__meta as EntityMetadata | undefined;
    // eslint-disable-next-line @typescript-eslint/no-unnecessary-type-assertion -- The caller's types decide.
    return super.assign(entity, meta ? withExactTimes(meta, data) : data, options) as never;
  }
}

/** A double tells apart any two decimals of this many digits. */
const DOUBLE_DIGITS = 15;

/** MikroORM compares most decimals as doubles, and so would not flush a change to a later digit. */
function compareEveryDigit(type: DecimalType): void {
  const digits = (value: unknown): string =>
    String(value)
      .replace(/(\.\d*?)0*$/, '$1')
      .replace(/\.$/, '');
  type.compareValues = (a, b) =>
    DecimalType.prototype.compareValues.call(type, a, b) &&
    (digits(a) === digits(b) || Math.max(digits(a).length, digits(b).length) <= DOUBLE_DIGITS);
}

export const exactOptions: Partial<Options> = {
  driver: ExactDriver,
  hydrator: ExactHydrator,
  entityManager: ExactEntityManager,
  discovery: { onMetadata: typeTimeKeys },
};

/** Completes `exactOptions`, once the entities are discovered. */
export function compareExactly(entities: Iterable<EntityMetadata>): void {
  for (const { props } of entities) {
    for (const { customType, runtimeType } of props)
      if (customType instanceof DecimalType && runtimeType !== 'number')
        compareEveryDigit(customType as DecimalType);
  }
}
