// The one file that uses graphql-jit, whose version is pinned. It relies on the following, which the library does not
// promise and graphql-jit.test.ts checks:
// - Each call of a resolver gets an `info` of its own, which may be changed, with the root value and the field's nodes.
// - Its errors have `path` and `originalError`, and an error that is an item of a list fails that item alone.
// The rest of this file makes up for where it differs from graphql-js.
import {
  defaultFieldResolver,
  getArgumentValues,
  getNamedType,
  getNullableType,
  GraphQLError,
  GraphQLList,
  GraphQLNonNull,
  GraphQLObjectType,
  GraphQLSchema,
  GraphQLUnionType,
  isLeafType,
  isListType,
  isNonNullType,
  isObjectType,
  isUnionType,
  type ExecutionResult,
  type DocumentNode,
  type FieldNode,
  type GraphQLField,
  type GraphQLFieldResolver,
  type GraphQLNamedType,
  type GraphQLNullableType,
  type GraphQLOutputType,
  type GraphQLResolveInfo,
  type OperationDefinitionNode,
} from 'graphql';
import { compileQuery, isCompiledQuery } from 'graphql-jit';
import { andThen, type MaybePromise } from '../../platform/maybe-promise.ts';
import { bareOperation } from './bare-operation.ts';

type Resolver = GraphQLFieldResolver<Record<string, unknown>, unknown>;
type Writable<T> = { -readonly [K in keyof T]: T[K] };
type Variables = Record<string, unknown>;
type Keys = ReadonlyMap<string, string>;

export interface CompiledQuery {
  readonly selections: number;
  /** Gives what graphql-js would, for variables that are coerced already. */
  run(variables: Variables, context: unknown): MaybePromise<ExecutionResult>;
}

/** graphql-jit tells places apart by their paths joined with `_`. */
const AMBIGUOUS_KEY = /[^_]_/;

/** Compiles the queries of one schema to JavaScript, into which goes nothing that a client wrote. */
export class QueryCompiler {
  readonly #bare: GraphQLSchema;

  constructor(schema: GraphQLSchema) {
    this.#bare = bareSchema(schema);
  }

  /**
   * Undefined for an operation that has to be left to graphql-js.
   * @param conditions The variables of `@skip` and `@include`. The result holds only for these values.
   */
  compile(
    document: DocumentNode,
    definition: OperationDefinitionNode,
    conditions: Variables,
  ): CompiledQuery | undefined {
    const operation = bareOperation(this.#bare, document, definition, conditions, AMBIGUOUS_KEY);
    if (!operation) return undefined;
    const compiled = compileQuery(this.#bare, operation.document);
    if (!isCompiledQuery(compiled)) return undefined;
    const restore = (result: ExecutionResult): ExecutionResult => restoreResult(result, operation.keys);
    return {
      selections: operation.selections,
      run: (variables, context) => andThen(compiled.query(variables, context, undefined), restore),
    };
  }
}

/** graphql-jit cannot wait for `resolveType` or `isTypeOf`, and hangs if one throws. `_Entity`'s does neither. */
function isCompilable(type: GraphQLNamedType): boolean {
  return isLeafType(type) || (isObjectType(type) && !type.isTypeOf) || type.name === '_Entity';
}

/** For a list item that rejects, graphql-jit appends a null in the wrong place. An error as a value it handles well. */
function rejectionsAsValues(item: unknown): unknown {
  if (item instanceof Promise) {
    return item.then(rejectionsAsValues, (error: unknown) =>
      error instanceof Error ? error : new Error(String(error)),
    );
  }
  return Array.isArray(item) ? item.map(rejectionsAsValues) : item;
}

function resolverOf(
  schema: GraphQLSchema,
  parentType: GraphQLObjectType,
  field: GraphQLField<unknown, unknown>,
): Resolver {
  const { name, type, resolve = defaultFieldResolver } = field;
  const call: Resolver = (parent, noArgs: object, context, info: Writable<GraphQLResolveInfo>) => {
    info.variableValues = info.rootValue as GraphQLResolveInfo['variableValues'];
    info.rootValue = undefined;
    info.schema = schema;
    info.parentType = parentType;
    info.returnType = type;
    const args =
      field.args.length === 0
        ? noArgs
        : getArgumentValues(field, info.fieldNodes[0] as FieldNode, info.variableValues);
    return resolve(info.path.prev ? parent : undefined, args, context, info);
  };
  if (isListType(getNullableType(type))) {
    return (parent, args, context, info) =>
      andThen(call(parent, args, context, info), (items) =>
        items instanceof Set ? [...items].map(rejectionsAsValues) : rejectionsAsValues(items),
      );
  }
  if (field.resolve || parentType === schema.getQueryType()) return call;
  return (parent, args, context, info) => {
    const value = parent[name];
    return typeof value === 'function' ? call(parent, args, context, info) : value;
  };
}

/**
 * What graphql-jit is shown of a schema: fields with no arguments, so that it writes no literal or variable into
 * code. graphql-js works those out for each resolver, from coerced variables that travel as the root value.
 * Fields of a type that cannot be compiled are left out.
 */
function bareSchema(schema: GraphQLSchema): GraphQLSchema {
  const made = new Map<GraphQLNamedType, GraphQLObjectType>();

  function object(type: GraphQLObjectType): GraphQLObjectType {
    const fields = (): Record<string, { type: GraphQLOutputType; resolve: Resolver }> =>
      Object.fromEntries(
        Object.values(type.getFields())
          .filter((field) => isCompilable(getNamedType(field.type)))
          .map((field) => [field.name, { type: bare(field.type), resolve: resolverOf(schema, type, field) }]),
      );
    if (!made.has(type)) made.set(type, new GraphQLObjectType({ name: type.name, fields }));
    return made.get(type) as GraphQLObjectType;
  }

  function bare(type: GraphQLOutputType): GraphQLOutputType {
    if (isNonNullType(type))
      return new GraphQLNonNull(bare(type.ofType) as GraphQLOutputType & GraphQLNullableType);
    if (isListType(type)) return new GraphQLList(bare(type.ofType));
    if (isObjectType(type)) return object(type);
    if (!isUnionType(type)) return type;
    return new GraphQLUnionType({
      name: type.name,
      types: type.getTypes().map(object),
      resolveType: ({ __typename }: { __typename: string }) => __typename,
    });
  }

  const query = schema.getQueryType();
  return new GraphQLSchema({ query: query && object(query), assumeValid: true });
}

function restoreKeys(value: unknown, keys: Keys): unknown {
  if (Array.isArray(value)) return value.map((item) => restoreKeys(item, keys));
  if (typeof value !== 'object' || value === null || Object.getPrototypeOf(value) !== Object.prototype)
    return value;
  // This defines each key, so `__proto__` is one like any other.
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [keys.get(key) ?? key, restoreKeys(item, keys)]),
  );
}

/** The part of `path` that leads to the null which its error left. */
function placeOfNull(data: unknown, path: readonly (string | number)[]): (string | number)[] {
  let depth = 0;
  for (let value = data; value != null && depth < path.length; depth++)
    value = (value as Record<string, unknown>)[path[depth] as string];
  return path.slice(0, depth);
}

/**
 * A compiled operation's result as graphql-js would give it. That stops at the first non-null field to fail, while
 * graphql-jit goes on to its siblings, so one outage would be reported once for each.
 */
function restoreResult(result: ExecutionResult, keys: Keys): ExecutionResult {
  if (keys.size === 0 && !result.errors) return result;
  const data = (keys.size === 0 ? result.data : restoreKeys(result.data, keys)) as ExecutionResult['data'];
  if (!result.errors) return { data };
  const errors = new Map<string, GraphQLError>();
  for (const { message, path = [], originalError } of result.errors) {
    const id = JSON.stringify([placeOfNull(result.data, path), message]);
    if (errors.has(id)) continue;
    const restored = path.map((key) => keys.get(key as string) ?? key);
    errors.set(id, new GraphQLError(message, { path: restored, originalError }));
  }
  return { data, errors: [...errors.values()] };
}
