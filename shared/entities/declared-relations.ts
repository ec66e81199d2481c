import {
  ReferenceKind,
  type EntityMetadata,
  type EntityProperty,
  type EntitySchema,
} from '@mikro-orm/postgresql';
import { OperatorError } from '../errors/operator-error.ts';
import type { RouterChain } from '../routing/chain/router-chain.ts';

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
export function declaredRelations(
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
