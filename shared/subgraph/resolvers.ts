/* eslint-disable @typescript-eslint/no-explicit-any -- Each resolver states the parent and arguments that it reads. */
import type { GraphQLResolveInfo, GraphQLScalarType } from 'graphql';
import type { Context } from './context.ts';

/**
 * A subgraph's resolvers, by type and field, with only the context typed. To type parents and arguments as well,
 * generate a type from the schema with GraphQL Code Generator, and use that in its place.
 *
 * @example
 * const resolvers: Resolvers = { Query: { review: (_, { id }, { db }) => db.load(Review, id) } };
 */
export type Resolvers = Readonly<
  Record<
    string,
    | GraphQLScalarType
    | ({
        /** Finds an entity by the key that another subgraph has. Without it the key itself is the parent. */
        readonly __resolveReference?: (key: any, context: Context, info: any) => unknown;
        /** Names the object type of a value of an interface or a union. */
        readonly __resolveType?: (value: any, context: Context, info: any) => unknown;
      } & Readonly<
        Record<string, (parent: any, args: any, context: Context, info: GraphQLResolveInfo) => unknown>
      >)
  >
>;
