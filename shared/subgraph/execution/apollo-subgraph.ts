import { isObjectType, type GraphQLResolveInfo, type GraphQLSchema } from 'graphql';

type Reference = { readonly __typename?: unknown } | null;
type Find = (reference: Reference, context: unknown, info: GraphQLResolveInfo) => unknown;

/**
 * Federation's `_entities` makes promises for each entity, also for one that the LRU has. This one leaves it only
 * interfaces and mistakes. It relies on `applyPolicy`, whose lookups name the type of what they find.
 */
export function resolveEntitiesDirectly(schema: GraphQLSchema): void {
  const field = schema.getQueryType()?.getFields()._entities;
  const stock = field?.resolve;
  if (!stock) return;
  const finders = new Map<unknown, Find | undefined>();
  for (const { name, extensions } of Object.values(schema.getTypeMap()).filter(isObjectType)) {
    const { apollo } = extensions as { apollo?: { subgraph?: { resolveReference?: Find } } };
    finders.set(name, apollo?.subgraph?.resolveReference);
  }
  field.resolve = (root, args: { representations: Reference[] }, context, info) =>
    args.representations.every((it) => finders.get(it?.__typename))
      ? args.representations.map((it) => finders.get(it?.__typename)?.(it, context, info))
      : stock(root, args, context, info);
}
