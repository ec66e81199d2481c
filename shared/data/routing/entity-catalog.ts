import {
  ReferenceKind,
  type EntityMetadata,
  type EntityProperty,
  type EntitySchema,
  type MikroORM,
} from '@mikro-orm/postgresql';
import type { Settings } from '../../config/settings.ts';
import { OperatorError } from '../../platform/operator-error.ts';
import { createOrm } from '../postgres/orm.ts';
import type { ShardQuery } from '../sql/shard-query.ts';
import { rowQuery, Table } from '../sql/table.ts';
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
        const reason = placed.sharded && whyNotReshardable(meta);
        if (reason) throw new OperatorError(`Entity ${meta.className} could not be resharded. ${reason}`);
        const table = new Table(meta, placed);
        const relations = declaredRelations(entity, meta, entities, this.chain);
        return { entity, table, byKey: rowQuery(table), relations };
      });
    this.#byEntity = new Map(this.entries.map((entry) => [entry.entity, entry]));
  }

  get(entity: unknown): CatalogEntry {
    const entry = this.#byEntity.get(entity);
    if (entry) return entry;
    const known = this.entries.map(({ entity }) => entity.meta.className).join(', ') || 'none';
    throw new TypeError(`Expected one of the entities of subgraph ${this.#subgraph}: ${known}.`);
  }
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
      'Add .autoincrement(false), and make ids with newOwnedId().'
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
      'Add userId to the constraint, or claim the value with a Unique.'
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
