import { hash } from 'node:crypto';
import { ReferenceKind, Utils, wrap, type EntityMetadata, type EntityProperty } from '@mikro-orm/postgresql';
import pg from 'pg';
import { ownerOf } from '../routing/owned-id.ts';
import { isUserId } from '../routing/user-id.ts';
import { keySpelling, type KeySpelling } from './key-spelling.ts';

export interface Column {
  /** As PostgreSQL stores it. */
  readonly name: string;
  /** Quoted, on the alias `t`. */
  readonly sql: string;
  readonly type: string;
  /** `code` is in the order of its text, and takes no collation. */
  readonly kind: 'number' | 'time' | 'text' | 'code' | 'other';
  readonly nullable: boolean;
  readonly hidden: boolean;
}

function kindOf(type: string): Column['kind'] {
  if (/^((big|small)?(int|serial)|integer|numeric|decimal)( ?\(.*\))?$/.test(type)) return 'number';
  if (/^timestamptz(\(\d\))?$/.test(type)) return 'time';
  if (/^(uuid|date|timestamp(\(\d\))?)$/.test(type)) return 'code';
  return /^(text|varchar(\(\d+\))?)$/.test(type) ? 'text' : 'other';
}

/** JSON has no exact form for these as numbers, and writes a time in the session's zone. */
function asJson({ sql, type, kind }: Column): string {
  if (kind === 'time') return `to_char(${sql} at time zone 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')`;
  return kind === 'number' && /^(big|numeric|decimal)/.test(type) ? `${sql}::text` : sql;
}

function columnOf(property: EntityProperty): Column | undefined {
  const {
    kind,
    owner,
    persist,
    fieldNames = [],
    columnTypes = [],
    nullable = false,
    hidden = false,
  } = property;
  const elsewhere =
    kind === ReferenceKind.ONE_TO_MANY ||
    kind === ReferenceKind.MANY_TO_MANY ||
    (kind === ReferenceKind.ONE_TO_ONE && !owner) ||
    (kind === ReferenceKind.EMBEDDED && !property.object) ||
    property.formula !== undefined;
  // A relation within one owner's rows is known by the column that it does not share with them.
  const index = Math.max(
    0,
    fieldNames.findLastIndex((it) => it !== 'user_id'),
  );
  const [name, type] = [fieldNames[index], columnTypes[index]];
  if (persist === false || elsewhere || name === undefined || type === undefined) return undefined;
  return { name, sql: `t.${pg.escapeIdentifier(name)}`, type, kind: kindOf(type), nullable, hidden };
}

/** What the toolkit needs to know of an entity to read it without hydration. */
export class Table {
  /** `schema.table`, as the change log spells it. */
  readonly name: string;
  readonly sql: string;
  /** Finds the table in a statement that uses it. */
  readonly mention: RegExp;
  readonly sharded: boolean;
  /** It has no triggers, so nothing read from it may be cached. */
  readonly legacy: boolean;
  readonly primaryKey: readonly string[];
  /** The property by which rows are loaded, and by which the change log names them. */
  readonly key: string;
  /** Whether `key` identifies a row by itself. */
  readonly loadable: boolean;
  /** Set if the table is unsharded and loadable. */
  readonly spelling: KeySpelling | undefined;
  readonly selectList: string;
  /** Changes with the shape of a row, so that two releases never share an entry that they read differently. */
  readonly id: string;
  readonly #columns = new Map<string, Column>();
  readonly #visible: string[];

  constructor(meta: EntityMetadata, { sharded, legacy }: { sharded: boolean; legacy: boolean }) {
    const path = meta.schema === undefined ? [meta.tableName] : [meta.schema, meta.tableName];
    this.name = path.join('.');
    this.sql = path.map((it) => pg.escapeIdentifier(it)).join('.');
    const spelled = path.map((it) => `"?${it.replace(/\W/g, '\\$&')}"?`).join('\\.');
    this.mention = new RegExp(
      `\\b(from|join|into|update|using|truncate|table|only)\\s+${spelled}(?![\\w."])`,
      'i',
    );
    this.sharded = sharded;
    this.legacy = legacy;
    for (const property of meta.props) {
      const column = columnOf(property);
      if (column) this.#columns.set(property.name, column);
    }
    this.#visible = [...this.#columns.keys()].filter((it) => !this.column(it).hidden);

    this.primaryKey = meta.primaryKeys;
    const others = this.primaryKey.filter((it) => !sharded || it !== 'userId');
    if (sharded) {
      this.key = others.includes('id') && this.column('id').kind === 'text' ? 'id' : 'userId';
      this.loadable = others.every((it) => it === this.key);
    } else {
      this.key = others[0] as string;
      this.spelling = others.length === 1 ? keySpelling(this.column(this.key).type) : undefined;
      this.loadable = this.spelling !== undefined;
    }
    this.selectList = this.#visible
      .map((it) => `${asJson(this.column(it))} as ${pg.escapeIdentifier(it)}`)
      .join(', ');
    this.id = hash('sha256', `${this.name} ${this.selectList}`, 'base64url').slice(0, 12);
  }

  /** As PostgreSQL stores them. */
  get columnNames(): string[] {
    return Array.from(this.#columns.values(), ({ name }) => name);
  }

  /** The properties that make any order total. `key` is the last. */
  get tieBreakers(): string[] {
    return [...(this.loadable ? [] : this.primaryKey.filter((it) => it !== this.key)), this.key];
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
    const plain = (value: unknown): unknown => {
      if (value instanceof Date) return value.toISOString();
      if (!Utils.isEntity(value, true)) return value ?? null;
      return wrap(value, true).getPrimaryKeys()?.at(-1) ?? null;
    };
    return Object.fromEntries(this.#visible.map((property) => [property, plain(values[property])]));
  }
}
