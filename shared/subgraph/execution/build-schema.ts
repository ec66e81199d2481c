import { readFileSync } from 'node:fs';
import {
  GraphQLScalarType,
  isInterfaceType,
  isObjectType,
  Kind,
  parse,
  valueFromASTUntyped,
  type DocumentNode,
  type GraphQLSchema,
} from 'graphql';
import { didYouMean } from '../../platform/did-you-mean.ts';
import { OperatorError } from '../../platform/operator-error.ts';
import type { SubgraphDefinition } from '../definition/define-subgraph.ts';
import { federatedSchema, resolveEntitiesDirectly } from './apollo-subgraph.ts';
import { applyPolicy } from './apply-policy.ts';

/**
 * They let any input through to the resolver, where `parseInput` checks it and can name the field at fault. An error
 * thrown here could only name the variable.
 */
export const scalars = {
  DateTime: new GraphQLScalarType({
    name: 'DateTime',
    serialize: (value) => (value instanceof Date ? value.toISOString() : value),
    parseLiteral: (node, variables) => valueFromASTUntyped(node, variables),
    parseValue: (value) => value,
  }),
  Decimal: new GraphQLScalarType({
    name: 'Decimal',
    serialize: (value) => String(value),
    // A literal number is kept as it was written, which a float could not do.
    parseLiteral: (node, variables) =>
      node.kind === Kind.INT || node.kind === Kind.FLOAT ? node.value : valueFromASTUntyped(node, variables),
    parseValue: (value) => value,
  }),
  JSON: new GraphQLScalarType({ name: 'JSON' }),
};

/** A subgraph's executable schema, with its policy in force. */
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
  const schema = federatedSchema(typeDefs, { ...ours, ...resolvers });
  refuseStrayResolvers(name, schema, resolvers);
  applyPolicy(name, schema, policy);
  resolveEntitiesDirectly(schema);
  return schema;
}

/** Federation drops a resolver whose type or field it does not know, and the field then resolves to null. */
export function refuseStrayResolvers(subgraph: string, schema: GraphQLSchema, resolvers: object): void {
  const refuse = (path: string, name: string, known: object): never => {
    const hint = didYouMean(name, Object.keys(known)) ?? '';
    throw new OperatorError(
      `The resolvers of ${subgraph} name ${path}, which its schema lacks. ${hint}`.trim(),
    );
  };
  for (const [typeName, forType] of Object.entries(resolvers) as [string, object][]) {
    const type = schema.getType(typeName) ?? refuse(typeName, typeName, schema.getTypeMap());
    if (!isObjectType(type) && !isInterfaceType(type)) continue;
    const stray = Object.keys(forType).find((it) => !it.startsWith('__') && !(it in type.getFields()));
    if (stray !== undefined) refuse(`${typeName}.${stray}`, stray, type.getFields());
  }
}
