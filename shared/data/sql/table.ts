import { hash } from 'node:crypto';
import type { EntityMetadata } from '@mikro-orm/postgresql';
import pg from 'pg';
import { isUserId, ownerOf } from '../../request/ids.ts';
import { isNumberedBigint, requireSafeInteger } from '../postgres/exact-orm.ts';
import { columnOf, rowField, type Column, type RowField } from './column.ts';
import { isStorable } from './operand.ts';
import type { ShardQuery } from './shard-query.ts';

interface TablePlacement {
  readonly sharded: boolean;
  readonly legacy: boolean;
  readonly globalId: boolean | undefined;
  readonly unique: readonly string[];
}

/** What the toolkit needs to know of an entity to read it without hydration. */
export class Table {
  /** `schema.table`, as the change log spells it. */
  readonly name: string;
  readonly entityName: string;
  readonly sql: string;
  /** Finds the table in a statement that uses it. */
  readonly mention: RegExp;
  readonly sharded: boolean;
  /** It has no triggers, so nothing read from it may be cached. */
  readonly legacy: boolean;
  readonly primaryKey: readonly string[];
  /** The property by which rows are loaded, and by which the change log names them. */
  readonly key: string;
  /** The one property that names a row, if there is one. A key such as (userId, articleId) has none: many users' rows have the same articleId. */
  readonly idProperty: string | undefined;
  /** Whether an id tells which shard has its row, and is spelled as in the change log. Other ids are looked up by value. */
  readonly isDirect: boolean;
  /** The properties that make any order total. `key` is the last. */
  readonly tieBreakers: readonly string[];
  /** Whether the change log spells `key` as we do. */
  readonly hasRowTags: boolean;
  /** Of `idProperty`, unless it names its owner. */
  readonly spelling: KeySpelling | undefined;
  /** The properties that `db.loadBy` takes. */
  readonly unique: readonly string[];
  /** The columns whose values the change log should name, each with the types that it may have in the database for that. */
  readonly loggedColumns = new Map<string, readonly string[]>();
  readonly selectList: string;
  /** Changes with the shape of a row, so that two releases never share an entry that they read differently. */
  readonly id: string;
  /** Set if JSON can round a property of its rows. It fails for a row in which that has happened. */
  readonly requireExact: ((row: object) => void) | undefined;
  readonly #columns = new Map<string, Column>();
  readonly #fields = new Map<string, RowField>();

  constructor(meta: EntityMetadata, { sharded, legacy, globalId, unique }: TablePlacement) {
    const path = meta.schema === undefined ? [meta.tableName] : [meta.schema, meta.tableName];
    this.name = path.join('.');
    this.entityName = meta.className;
    this.sql = path.map((it) => pg.escapeIdentifier(it)).join('.');
    this.mention = mentionOf(meta.tableName, meta.schema);
    this.sharded = sharded;
    this.legacy = legacy;
    for (const property of meta.props) {
      const column = columnOf(property, legacy);
      if (column) this.#columns.set(property.name, column);
      const logged = column?.operand.logged;
      if (logged && !column.folded && !(sharded && column.name === 'user_id'))
        this.loggedColumns.set(column.name, logged.types);
      const field = rowField(property, legacy);
      if (field) this.#fields.set(property.name, field);
    }

    const numbered = meta.props.filter(
      (it) => this.#fields.has(it.name) && isNumberedBigint(it.targetMeta?.getPrimaryProps().at(-1) ?? it),
    );
    if (numbered.length > 0) {
      this.requireExact = (row) => {
        for (const { name } of numbered) requireSafeInteger(meta.className, name, row[name as keyof object]);
      };
    }

    this.primaryKey = meta.primaryKeys;
    const others = this.primaryKey.filter((it) => !sharded || it !== 'userId');
    const only = others.length === 1 ? others[0] : undefined;
    if (sharded) {
      this.key = others.includes('id') && this.column('id').kind === 'text' ? 'id' : 'userId';
      this.idProperty = others.length === 0 ? 'userId' : (globalId ?? only === 'id') ? only : undefined;
    } else [this.key, this.idProperty] = [others[0] as string, only];
    this.hasRowTags = keySpelling(this.column(this.key).type) !== undefined;
    const isKeyed = this.idProperty === this.key && this.hasRowTags;
    this.isDirect = isKeyed && !(sharded && globalId);
    if (this.idProperty && !(sharded && this.isDirect))
      this.spelling = keySpelling(this.column(this.idProperty).type);
    this.tieBreakers = [...(isKeyed ? [] : this.primaryKey.filter((it) => it !== this.key)), this.key];
    const constrained = [
      ...meta.props.filter((it) => it.unique).map(({ name }) => [name]),
      ...meta.uniques.map(({ properties, expression }) => (expression ? [] : [properties ?? []].flat())),
    ];
    this.unique = [...new Set([...unique, ...constrained.filter(({ length }) => length === 1).flat()])];
    this.selectList = [...this.#fields]
      .map(([it, { json }]) => `${json} as ${pg.escapeIdentifier(it)}`)
      .join(', ');
    this.id = hash('sha256', `${this.name} ${this.selectList}`, 'base64url').slice(0, 12);
  }

  /** As PostgreSQL stores them. */
  get columnNames(): string[] {
    return Array.from(this.#columns.values(), ({ name }) => name);
  }

  has(property: string): boolean {
    return this.#columns.has(property);
  }

  column(property: string): Column {
    const column = this.#columns.get(property);
    if (column) return column;
    throw new TypeError(
      `${this.name} has no property "${property}". It has: ${[...this.#columns.keys()].join(', ')}.`,
    );
  }

  /** The user whose shard holds the row with this key, or null if no row can have it. */
  ownerOf(key: string): string | null {
    if (this.key === 'id') return ownerOf(key);
    return isUserId(key) ? key : null;
  }

  /** The row that a read would give for this entity. */
  rowOf(entity: object): object {
    const values = entity as Record<string, unknown>;
    const row: Record<string, unknown> = {};
    for (const [property, { plain }] of this.#fields) row[property] = plain(values[property]);
    return row;
  }
}

const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/;
const INTEGER_BITS: Readonly<Record<string, number>> = {
  smallint: 16,
  smallserial: 16,
  int2: 16,
  int: 32,
  int4: 32,
  integer: 32,
  serial: 32,
  int8: 64,
  bigint: 64,
  bigserial: 64,
};

/** How the key of an unsharded table is given as text. */
export interface KeySpelling {
  /** The type that the text is cast to. */
  readonly cast: string;
  /** The one spelling that the change log uses, or null for text that no row can have and that would fail a batch. */
  normalise(text: string): string | null;
}

function keySpelling(type: string): KeySpelling | undefined {
  if (type === 'uuid')
    return { cast: 'uuid', normalise: (text) => UUID.exec(text.toLowerCase())?.[0] ?? null };
  if (/^(text|varchar|character varying)(\(\d+\))?$/.test(type))
    return { cast: 'text', normalise: (text) => (isStorable(text) ? text : null) };
  const bits = INTEGER_BITS[type];
  if (bits === undefined) return undefined;
  const fits = (text: string): boolean =>
    /^(0|-?[1-9]\d{0,18})$/.test(text) && BigInt.asIntN(bits, BigInt(text)) === BigInt(text);
  return { cast: 'bigint', normalise: (text) => (fits(text) ? text : null) };
}

const KEYWORD = String.raw`\b(from|join|into|update|using|truncate|table|only)\s+`;
/** Those before it in `from a, b x, c`. */
const OTHER_TABLES = String.raw`([\w."]+(\s+(as\s+)?[\w"]+)?\s*,\s*)*`;

const spelled = (name: string): string => `"?${name.replaceAll('"', '""').replace(/\W/g, '\\$&')}"?`;

/** Finds a table in a statement that uses it. MikroORM leaves out the schema `public`, as people do. */
export function mentionOf(table: string, schema = 'public'): RegExp {
  const prefix = `(${spelled(schema)}\\.)${schema === 'public' ? '?' : ''}`;
  return new RegExp(`${KEYWORD}${OTHER_TABLES}${prefix}${spelled(table)}(?![\\w."])`, 'i');
}

function matchOf(table: Table): string {
  const { sql } = table.column(table.key);
  if (!table.sharded && table.spelling) return `${sql} = k.key::${table.spelling.cast}`;
  return table.key === 'id'
    ? `t.user_id = split_part(k.key, '_', 1)::bigint and ${sql} = k.key`
    : 't.user_id = k.key::bigint';
}

/** The row with each key, or null. Here and in every statement, a row is `r.*`: a bare `r` could be a column. */
export function rowQuery(table: Table): ShardQuery<object | null> {
  const text = `select row_to_json(r.*) from (select ${table.selectList} from ${table.sql} t where ${matchOf(table)}) r`;
  return {
    id: table.id,
    table,
    kind: 'row',
    prepared: true,
    expression: () => ({ text, values: [] }),
    tags: (key) => [table.name, `${table.name}#${key}`],
  };
}
