import { hash } from 'node:crypto';
import type { EntityMetadata } from '@mikro-orm/postgresql';
import pg from 'pg';
import { ownerOf } from '../routing/owned-id.ts';
import { isUserId } from '../routing/user-id.ts';
import { columnOf, type Column } from './column.ts';
import { keySpelling, type KeySpelling } from './key-spelling.ts';
import { mentionOf } from './mention-of.ts';
import { rowField, type RowField } from './row-field.ts';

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
  readonly #fields = new Map<string, RowField>();

  constructor(meta: EntityMetadata, { sharded, legacy }: { sharded: boolean; legacy: boolean }) {
    const path = meta.schema === undefined ? [meta.tableName] : [meta.schema, meta.tableName];
    this.name = path.join('.');
    this.sql = path.map((it) => pg.escapeIdentifier(it)).join('.');
    this.mention = mentionOf(meta.tableName, meta.schema);
    this.sharded = sharded;
    this.legacy = legacy;
    for (const property of meta.props) {
      const column = columnOf(property, legacy);
      if (column) this.#columns.set(property.name, column);
      const field = rowField(property, legacy);
      if (field) this.#fields.set(property.name, field);
    }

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
    this.selectList = [...this.#fields]
      .map(([it, { json }]) => `${json} as ${pg.escapeIdentifier(it)}`)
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
    const row: Record<string, unknown> = {};
    for (const [property, { plain }] of this.#fields) row[property] = plain(values[property]);
    return row;
  }
}
