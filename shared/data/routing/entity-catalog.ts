import {
  ReferenceKind,
  type EntityMetadata,
  type EntityProperty,
  type EntitySchema,
  type MikroORM,
} from '@mikro-orm/postgresql';
import type { Settings } from '../../config/settings.ts';
import { OperatorError } from '../../platform/operator-error.ts';
import { shown } from '../../platform/wrong-argument.ts';
import { createOrm } from '../postgres/orm.ts';
import type { ShardedTables } from '../sql/owned-rows.ts';
import type { ShardQuery } from '../sql/shard-query.ts';
import { rowQuery, Table } from '../sql/table.ts';
import { declarationsOf, type Declarations } from './declarations.ts';
import type { StorageDefinition } from './placements.ts';
import { RouterChain } from './router-chain.ts';

export interface CatalogEntry {
  readonly entity: EntitySchema;
  readonly table: Table;
  readonly byKey: ShardQuery<object | null>;
  readonly relations: readonly Relation[];
}

/** A subgraph's entities, discovered and checked once, and shared by all its databases and tenants. */
export class EntityCatalog {
  readonly orm: MikroORM;
  readonly chain: RouterChain;
  readonly entries: readonly CatalogEntry[];
  readonly shardedTables: ShardedTables;
  readonly declared: Declarations;
  /** Of legacy entities that the cached reads can use, and an `em` cannot. */
  readonly warnings: string[] = [];
  readonly #subgraph: string;
  readonly #byEntity: ReadonlyMap<unknown, CatalogEntry>;

  constructor(definition: StorageDefinition, settings: Settings) {
    const { name, entities } = definition;
    this.#subgraph = name;
    this.chain = new RouterChain(definition, settings);
    this.orm = createOrm(entities);
    const discovered = entities.map((entity) => ({ entity, meta: this.orm.getMetadata().get(entity) }));
    this.entries = discovered
      .filter(({ meta }) => !meta.embeddable && !meta.abstract)
      .map(({ entity, meta }) => {
        const placed = this.chain.placements.of(entity);
        if (!placed.legacy && meta.schema !== name) {
          throw new OperatorError(
            `Entity ${meta.className} needs schema: '${name}'. Each subgraph keeps to the schema of its name.`,
          );
        }
        this.warnings.push(...checkNames(meta, placed.legacy));
        const reason = placed.sharded && whyNotReshardable(meta);
        if (reason) throw new OperatorError(`Entity ${meta.className} could not be resharded. ${reason}`);
        const table = new Table(meta, placed);
        const relations = declaredRelations(entity, meta, entities, this.chain);
        return { entity, table, byKey: rowQuery(table), relations };
      });
    const sharded = discovered.filter(({ entity }) =>
      this.entries.some((it) => it.entity === entity && it.table.sharded),
    );
    this.shardedTables = { schema: name, names: new Set(sharded.map(({ meta }) => meta.tableName)) };
    this.declared = declarationsOf(this.entries, this.chain.placements);
    this.#byEntity = new Map(this.entries.map((entry) => [entry.entity, entry]));
  }

  get(entity: unknown): CatalogEntry {
    const entry = this.#byEntity.get(entity);
    if (entry) return entry;
    const known = this.entries.map(({ entity }) => entity.meta.className).join(', ') || 'none';
    const got = (entity as Partial<EntitySchema> | undefined)?.meta?.className ?? shown(entity);
    throw new TypeError(`Expected one of the entities of subgraph ${this.#subgraph}: ${known}. Got ${got}.`);
  }
}

const MAX_NAME_BYTES = 63;

/** What MikroORM makes of some names that PostgreSQL allows. */
const MISREAD: readonly (readonly [RegExp, string])[] = [
  [/\./, 'takes a dot for the end of a qualifier'],
  [/\?/, 'takes a question mark for a parameter'],
  [/ as /i, 'takes " as " for the start of an alias'],
  [/^\*$/, 'takes it for all columns'],
];

/** The name of a column also becomes part of the JavaScript that MikroORM generates. */
const MISREAD_COLUMN: typeof MISREAD = [
  ...MISREAD,
  [/^\d\w*$/, 'cannot read a column whose name is one word that starts with a digit'],
  [/[\n\r]/, 'cannot read a column whose name has a line break'],
];

const TOO_LONG = `PostgreSQL keeps only ${MAX_NAME_BYTES} bytes of a name`;

/** Refuses a name that cannot work. Those of a legacy table are not the subgraph's to choose, and give warnings. */
function checkNames({ className, schema, tableName, props }: EntityMetadata, legacy: boolean): string[] {
  const warnings: string[] = [];
  const named = (kind: string, name: string): string => `the ${kind} ${JSON.stringify(name)}`;
  const refuse = (kind: string, name: string, reason: string): never => {
    throw new OperatorError(`Entity ${className} cannot use ${named(kind, name)}: ${reason}. Rename it.`);
  };
  const check = (kind: string, name: string, patterns = MISREAD): void => {
    const misread = patterns.find(([pattern]) => pattern.test(name));
    const reason = Buffer.byteLength(name) > MAX_NAME_BYTES ? TOO_LONG : misread && `MikroORM ${misread[1]}`;
    if (!reason) return;
    if (!legacy) refuse(kind, name, reason);
    warnings.push(
      `An em and db.save cannot use ${named(kind, name)} of entity ${className}: ${reason}. ` +
        'Map the entity to a view that renames it.',
    );
  };
  if (schema !== undefined) check('schema', schema);
  check('table', tableName);
  if (tableName === 'migrations' && !legacy) refuse('table', tableName, "it lists the subgraph's migrations");
  for (const { name, fieldNames = [], embedded, object, persist, formula, kind } of props) {
    const isStored =
      persist !== false && !formula && !(embedded && object) && kind !== ReferenceKind.MANY_TO_MANY;
    if (!isStored) continue;
    for (const column of fieldNames) check('column', column, MISREAD_COLUMN);
    // In a row's statement it is the name of a column.
    if (!embedded && Buffer.byteLength(name) > MAX_NAME_BYTES) refuse('property', name, TOO_LONG);
  }
  return warnings;
}

/** Why the rows of a sharded entity could not be moved between shards, if they could not. */
function whyNotReshardable(meta: EntityMetadata): string | undefined {
  const owner = meta.properties.userId;
  if (
    !meta.primaryKeys.includes('userId') ||
    owner?.fieldNames[0] !== 'user_id' ||
    owner.columnTypes[0] !== 'bigint'
  ) {
    return (
      'It needs the property userId, a bigint column user_id, in its primary key: that decides the shard, and ' +
      'PostgreSQL cannot move rows by a column outside the key. If its rows have no owner, mark it as unsharded under "placement".'
    );
  }
  const counted = meta.props.find(
    ({ autoincrement, columnTypes, defaultRaw, generated }) =>
      autoincrement ||
      /serial|nextval\(/i.test(`${columnTypes?.[0]} ${defaultRaw}`) ||
      /identity$/.test(String(generated)),
  );
  if (counted) {
    return (
      `${counted.name} is filled from a sequence, and each shard would count for itself. ` +
      'Add .autoincrement(false), and make ids with db.nextId() or newOwnedId().'
    );
  }
  const uniques = [
    ...meta.props.filter(({ unique }) => unique).map(({ name }) => [name]),
    ...meta.uniques.flatMap(({ properties }) => (properties ? [[properties].flat()] : [])),
  ];
  const global = uniques.find(
    (properties) => !properties.some((it) => meta.properties[it]?.fieldNames.includes('user_id')),
  );
  return (
    global &&
    `${global.join(', ')} must be unique, which holds only within a shard, so rows could collide when they move. ` +
      'Add userId to the constraint, or drop it and list the property under "unique" in its placement.'
  );
}

/** A property that holds another entity's key. */
export interface Relation {
  readonly property: string;
  readonly target: EntitySchema;
}

function whyApart(
  { kind, fieldNames, pivotEntity }: EntityProperty,
  entities: readonly EntitySchema[],
): string | undefined {
  if (kind !== ReferenceKind.MANY_TO_MANY) {
    return fieldNames.includes('user_id')
      ? undefined
      : "the two can have different owners, and a reshard would part them. Share the column, with .joinColumns('user_id', …)";
  }
  return entities.some((it) => it.meta.class === pivotEntity)
    ? undefined
    : 'its pivot table has no user_id, so a reshard would leave it behind. Give it a pivotEntity of your own';
}

/** The relations of an entity. Refuses one whose two ends can be in different databases, or on different shards. */
function declaredRelations(
  entity: EntitySchema,
  meta: EntityMetadata,
  entities: readonly EntitySchema[],
  chain: RouterChain,
): Relation[] {
  const placed = chain.placements.of(entity);
  return meta.relations
    .filter(({ owner, kind }) => owner || kind === ReferenceKind.MANY_TO_ONE)
    .flatMap((relation) => {
      const name = relation.targetMeta?.className;
      const refuse = (reason: string): never => {
        throw new OperatorError(
          `${meta.className}.${relation.name} cannot refer to ${name}: ${reason}. Or store its id, and load it by that.`,
        );
      };
      const target =
        entities.find((it) => it.meta.className === name) ??
        refuse('that is not among the entities of this subgraph');
      const verdict =
        chain.allowRelation(
          { entity, database: placed.database },
          { entity: target, database: chain.placements.of(target).database },
        ) ??
        (placed.sharded && chain.placements.of(target).sharded ? whyApart(relation, entities) : undefined);
      if (typeof verdict === 'string') refuse(verdict);
      return relation.kind === ReferenceKind.MANY_TO_MANY ? [] : { property: relation.name, target };
    });
}
