import { readFileSync } from 'node:fs';
import { buildSubgraphSchema, type GraphQLResolverMap } from '@apollo/subgraph';
import { Kind, parse, type DocumentNode, type GraphQLSchema } from 'graphql';
import type { SubgraphDefinition } from './define-subgraph.ts';
import { applyPolicy } from './policy/apply-policy.ts';
import { refuseStrayResolvers } from './refuse-stray-resolvers.ts';
import { resolveEntitiesDirectly } from './resolve-entities-directly.ts';
import { scalars } from './scalars.ts';

export function buildSchema({
  name,
  schema: file,
  resolvers = {},
  policy = {},
}: SubgraphDefinition): GraphQLSchema {
  const typeDefs: DocumentNode = file
    ? parse(readFileSync(file, 'utf8'))
    : { kind: Kind.DOCUMENT, definitions: [] };
  const declared = typeDefs.definitions.flatMap((it) =>
    it.kind === Kind.SCALAR_TYPE_DEFINITION ? it.name.value : [],
  );
  const ours = Object.fromEntries(Object.entries(scalars).filter(([scalar]) => declared.includes(scalar)));
  const schema = buildSubgraphSchema([
    { typeDefs, resolvers: { ...ours, ...resolvers } as GraphQLResolverMap },
  ]);
  refuseStrayResolvers(name, schema, resolvers);
  applyPolicy(name, schema, policy);
  resolveEntitiesDirectly(schema);
  return schema;
}
