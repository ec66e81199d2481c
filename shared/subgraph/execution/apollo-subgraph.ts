// The one file that uses @apollo/subgraph, whose version is pinned. It relies on two things that the library does not
// promise: a type's `__resolveReference` is kept at `extensions.apollo.subgraph.resolveReference`, and `_entities`
// reads it from there at each call. The policy of entities hangs on both, so `guardLookups` tries them at start-up.
import { buildSubgraphSchema, type GraphQLResolverMap } from '@apollo/subgraph';
import {
  defaultTypeResolver,
  execute,
  getNamedType,
  isAbstractType,
  isInterfaceType,
  isObjectType,
  parse,
  type DocumentNode,
  type GraphQLField,
  type GraphQLNamedType,
  type GraphQLObjectType,
  type GraphQLResolveInfo,
  type GraphQLSchema,
} from 'graphql';
import { OperatorError } from '../../platform/operator-error.ts';
import type { Context } from '../definition/context.ts';

/** Finds an entity by the key that another subgraph has. */
export type Lookup = (reference: unknown, context: Context, info: GraphQLResolveInfo) => unknown;

type Reference = { readonly __typename?: unknown } | null;

interface Extensions {
  readonly apollo?: { readonly subgraph?: { readonly resolveReference?: Lookup } };
}

const PROBE = parse(
  'query ($references: [_Any!]!) { _entities(representations: $references) { __typename } }',
);

export function federatedSchema(typeDefs: DocumentNode, resolvers: object): GraphQLSchema {
  return buildSubgraphSchema([{ typeDefs, resolvers: resolvers as GraphQLResolverMap }]);
}

/**
 * Replaces the lookup of each type with what `guard` makes of it.
 * @throws OperatorError unless `_entities` then reaches the guarded lookup of every entity.
 */
export function guardLookups(
  subgraph: string,
  schema: GraphQLSchema,
  guard: (typeName: string, lookup: Lookup) => Lookup,
): void {
  const entity = getNamedType(entitiesField(schema)?.type);
  const unproven = new Set(
    isAbstractType(entity) ? schema.getPossibleTypes(entity).map(({ name }) => name) : [],
  );
  /** The context of the probe, which no request can have. */
  const probing = {};

  for (const type of objectTypes(schema)) {
    const guarded = guard(type.name, lookupOf(type) ?? ((reference) => reference));
    setLookup(type, (reference, context, info) => {
      if (context !== probing) return guarded(reference, context, info);
      unproven.delete(type.name);
      return null;
    });
  }
  // If an interface has a lookup of its own, the library does not go on to that of the type that it finds.
  for (const type of Object.values(schema.getTypeMap()).filter(isInterfaceType)) {
    const lookup = lookupOf(type);
    if (!lookup) continue;
    setLookup(type, async (reference, context, info) => {
      const row: unknown = await lookup(reference, context, info);
      const name = row
        ? await (type.resolveType ?? defaultTypeResolver)(row, context, info, type)
        : undefined;
      return row && (await guard(name ?? type.name, () => row)(reference, context, info)) ? row : null;
    });
  }

  if (unproven.size === 0) return;
  const references = Array.from(unproven, (__typename) => ({ __typename }));
  // The lookups are called before `execute` returns. Only their results come later.
  void execute({ schema, document: PROBE, variableValues: { references }, contextValue: probing });
  if (unproven.size === 0) return;
  throw new OperatorError(
    `The subgraph ${subgraph} would give out ${[...unproven].join(', ')} through _entities without asking its policy. ` +
      'Remove any resolver for _entities, and any override of the version of @apollo/subgraph.',
  );
}

/**
 * Federation's `_entities` makes promises for each entity, also for one that the LRU has. This one leaves it only
 * interfaces and mistakes. The lookups must name the type of what they find, as the guarded ones do.
 */
export function resolveEntitiesDirectly(schema: GraphQLSchema): void {
  const field = entitiesField(schema);
  const stock = field?.resolve;
  if (!stock) return;
  const lookups = new Map<unknown, Lookup | undefined>(
    objectTypes(schema).map((type) => [type.name, lookupOf(type)]),
  );
  field.resolve = (root, args: { representations: Reference[] }, context, info) =>
    args.representations.every((it) => lookups.get(it?.__typename))
      ? args.representations.map((it) => lookups.get(it?.__typename)?.(it, context, info))
      : stock(root, args, context, info);
}

function entitiesField(schema: GraphQLSchema): GraphQLField<unknown, Context> | undefined {
  return schema.getQueryType()?.getFields()._entities;
}

function objectTypes(schema: GraphQLSchema): GraphQLObjectType[] {
  // The types of introspection belong to graphql-js, which shares them between all schemas.
  return Object.values(schema.getTypeMap())
    .filter(isObjectType)
    .filter(({ name }) => !name.startsWith('__'));
}

function lookupOf({ extensions }: GraphQLNamedType): Lookup | undefined {
  return (extensions as Extensions).apollo?.subgraph?.resolveReference;
}

function setLookup(type: GraphQLNamedType, resolveReference: Lookup): void {
  const { apollo } = type.extensions as Extensions;
  type.extensions = {
    ...type.extensions,
    apollo: { ...apollo, subgraph: { ...apollo?.subgraph, resolveReference } },
  };
}
