import type { EntitySchema } from '@mikro-orm/postgresql';
import { didYouMean } from '../../platform/did-you-mean.ts';
import { OperatorError } from '../../platform/operator-error.ts';
import type { Column } from '../sql/column.ts';
import { integer } from '../sql/operand.ts';
import type { Table } from '../sql/table.ts';
import type { DeclaredReference, Placements } from './placements.ts';

interface Stored {
  readonly entity: EntitySchema;
  readonly table: Table;
}

/** A property that a placement names, and where it is stored. */
export interface Field extends Stored {
  readonly property: string;
  readonly column: Column;
  /** `Article.slug`, for messages. */
  readonly label: string;
}

export interface Reference {
  readonly from: Field;
  readonly to: Field;
  readonly onDelete: DeclaredReference['onDelete'];
}

/** A table whose trigger notes the values that a transaction gives to some columns, and takes from them. */
export interface NotedTable {
  readonly table: Table;
  readonly unique: readonly Field[];
  /** Other rows must follow when one of their values goes. */
  readonly referred: readonly Field[];
}

/** What the placements of a subgraph say holds over all shards. */
export interface Declarations {
  readonly unique: readonly Field[];
  readonly references: readonly Reference[];
  readonly noted: readonly NotedTable[];
}

export function fieldOf({ entity, table }: Stored, property: string): Field {
  const label = `${entity.meta.className}.${property}`;
  return { entity, table, property, column: table.column(property), label };
}

/** Several entities may share a table. */
function isSameField(one: Field, other: Field): boolean {
  return one.table.name === other.table.name && one.column.name === other.column.name;
}

function distinct(fields: readonly Field[]): Field[] {
  return fields.filter((field, index) => fields.findIndex((it) => isSameField(it, field)) === index);
}

export function isInteger({ operand }: Column): boolean {
  return operand === integer;
}

/** The part of the primary key that is not the owner, if that is one column. */
export function keyBesideOwner(stored: Stored): Field | undefined {
  const { primaryKey, sharded } = stored.table;
  const [only, ...more] = primaryKey.filter((it) => !sharded || it !== 'userId');
  return only === undefined || more.length > 0 ? undefined : fieldOf(stored, only);
}

export function idOf(stored: Stored): Field | undefined {
  const { idProperty } = stored.table;
  return idProperty === undefined ? undefined : fieldOf(stored, idProperty);
}

function refuse({ entity }: Stored, reason: string): never {
  throw new OperatorError(`The placement of ${entity.meta.className}: ${reason}`);
}

/** @param key Of the placement. */
function scalarNamed(stored: Stored, key: string, property: string): Field {
  if (!stored.table.has(property)) {
    const known = Object.keys(stored.entity.meta.properties).filter((it) => stored.table.has(it));
    const hint = didYouMean(property, known) ?? `It has ${known.join(', ')}.`;
    refuse(stored, `${key} names ${JSON.stringify(property)}, which is none of its columns. ${hint}`);
  }
  const field = fieldOf(stored, property);
  const { type } = field.column;
  if (/^jsonb?$|\[\]$/.test(type))
    refuse(
      stored,
      `${key} names ${property}, of the type ${type}. It needs a single value, not JSON or a list.`,
    );
  return field;
}

/** Values of one family can be compared, and each can be read as another. */
function familyOf(column: Column): string {
  if (isInteger(column)) return 'integer';
  return column.kind === 'text' || column.type === 'citext' ? 'text' : column.type.replace(/ ?\(.*\)/, '');
}

function referenceOf(
  from: Field,
  { to: name, by, onDelete }: DeclaredReference,
  all: readonly Stored[],
  placements: Placements,
): Reference {
  const wrong = (reason: string): never => refuse(from, `references.${from.property} ${reason}`);
  const target =
    all.find(({ entity }) => entity.meta.className === name) ??
    wrong(
      `refers to ${name}, which is not among the entities of this subgraph: ${all.map(({ entity }) => entity.meta.className).join(', ')}. ` +
        "For another subgraph's entity, handle an event that it publishes.",
    );
  if (from.table.legacy || target.table.legacy)
    wrong('has a legacy table at one end, which can have no trigger and is not verified.');
  const id = idOf(target);
  const to =
    by === undefined || by === id?.property
      ? (id ??
        wrong(`refers to ${name}, which has no id. Give it globalId, or name a unique property with "by".`))
      : placements.of(target.entity).unique.includes(by)
        ? scalarNamed(target, 'unique', by)
        : wrong(`refers to ${name}.${by}, which is not declared unique.`);
  if (familyOf(from.column) !== familyOf(to.column))
    wrong(`is of the type ${from.column.type}, and ${to.label} is of the type ${to.column.type}.`);
  if (onDelete === 'set null' && !from.column.nullable) wrong("has 'set null', and is not nullable.");
  return { from, to, onDelete };
}

/** Finds the columns that the placements name, and refuses what could not be kept. */
export function declarationsOf(all: readonly Stored[], placements: Placements): Declarations {
  const unique: Field[] = [];
  const references: Reference[] = [];
  for (const stored of all) {
    const placed = placements.of(stored.entity);
    if (placed.globalId && !keyBesideOwner(stored))
      refuse(stored, 'globalId needs a primary key with exactly one column beside userId.');
    unique.push(...placed.unique.map((property) => scalarNamed(stored, 'unique', property)));
    for (const [property, declared] of Object.entries(placed.references))
      references.push(referenceOf(scalarNamed(stored, 'references', property), declared, all, placements));
  }
  const referred = distinct(references.flatMap(({ to, onDelete }) => (onDelete === 'nothing' ? [] : to)));
  for (const { from, onDelete } of references) {
    if (onDelete === 'set null' && referred.some((it) => isSameField(it, from)))
      refuse(from, `references.${from.property} has 'set null', and cannot change: other rows refer to it.`);
  }
  const watched = [...unique, ...referred].filter(({ table }) => !table.legacy);
  const noted = Array.from(new Map(watched.map(({ table }) => [table.name, table])), ([name, table]) => ({
    table,
    unique: distinct(unique).filter((it) => it.table.name === name),
    referred: referred.filter((it) => it.table.name === name),
  }));
  return { unique: distinct(unique), references, noted };
}
