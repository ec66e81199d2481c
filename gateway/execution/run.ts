import type { FormattedExecutionResult, GraphQLError } from 'graphql';
import type { SubgraphRequest } from '../../shared/subgraph/calls/protocol.ts';

/** An object of a GraphQL result. Its keys are a client's aliases, so they may be `__proto__` or `constructor`. */
export type DataObject = Record<string, unknown>;

export function isDataObject(value: unknown): value is DataObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function readKey(object: Readonly<DataObject>, key: string): unknown {
  return Object.hasOwn(object, key) ? object[key] : undefined;
}

export function writeKey(object: DataObject, key: string, value: unknown): void {
  if (key === '__proto__') {
    Object.defineProperty(object, key, { value, enumerable: true, writable: true, configurable: true });
  } else {
    object[key] = value;
  }
}

export type ResponsePath = (string | number)[];

/** A subgraph call that gave no usable answer. */
export interface Failure {
  readonly error: GraphQLError;
  /** The objects that the call was to fill in, and the keys that it was to give them. */
  readonly targets: ReadonlySet<DataObject>;
  readonly keys: { has(key: string): boolean };
  reported: boolean;
}

/** All that belongs to one request. Compiled closures are shared between requests, and hold none of it. */
export interface Run {
  readonly send: (
    subgraph: string,
    request: SubgraphRequest,
    kind: 'query' | 'mutation',
  ) => Promise<FormattedExecutionResult>;
  /** As the client sent them: a subgraph does its own coercion. */
  readonly variables: Readonly<DataObject>;
  /** The variables of `@skip` and `@include` that are true. */
  readonly conditions: ReadonlySet<string>;
  /** The subgraphs' answers, merged. It also holds keys and required fields that the client must not see. */
  readonly data: DataObject;
  readonly errors: GraphQLError[];
  readonly failures: Failure[];
  /** Where the response is being shaped. */
  readonly path: ResponsePath;
  /** Values that did not fit the schema. */
  readonly misfits: { readonly message: string; readonly path: ResponsePath }[];
}
