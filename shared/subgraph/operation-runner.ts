import {
  GraphQLError,
  parse,
  validate,
  type DocumentNode,
  type ExecutionResult,
  type GraphQLSchema,
} from 'graphql';
import { LRUCache } from 'lru-cache';
import type { MaybePromise } from '../platform/maybe-promise.ts';
import { bareSchema } from './jit/bare-schema.ts';
import { KnownOperation } from './jit/known-operation.ts';
import type { SubgraphRequest } from './local-subgraph.ts';

/** For all the subgraphs of a process. */
const CACHE_BYTES = 12 * 1024 * 1024;
const LEAST_BYTES = 4 * 1024 * 1024;

/** Runs operations on a subgraph's schema. It parses and validates each text once, and compiles those that recur. */
export class OperationRunner {
  readonly #schema: GraphQLSchema;
  readonly #bare: GraphQLSchema;
  readonly #known: LRUCache<string, KnownOperation>;

  /** @param subgraphs How many this process runs. */
  constructor(schema: GraphQLSchema, subgraphs = 1) {
    this.#known = new LRUCache({
      maxSize: Math.max(LEAST_BYTES, Math.floor(CACHE_BYTES / subgraphs)),
      sizeCalculation: ({ bytes }) => bytes,
    });
    this.#schema = schema;
    this.#bare = bareSchema(schema);
  }

  /** Whether this text has passed validation. */
  knows(query: string): boolean {
    return this.#known.has(query);
  }

  run(request: SubgraphRequest, context: unknown): MaybePromise<ExecutionResult> {
    const { query } = request;
    let operation = this.#known.get(query);
    const counted = operation?.bytes;
    if (!operation) {
      let document: DocumentNode;
      try {
        document = parse(query, { noLocation: true });
      } catch (error) {
        return { errors: [error as GraphQLError] };
      }
      const errors = validate(this.#schema, document);
      if (errors.length > 0) return { errors };
      operation = new KnownOperation(this.#schema, this.#bare, document, query.length);
    }
    const result = operation.run(request, context);
    if (operation.bytes !== counted) {
      // The cache weighs a value only when it is new to it.
      this.#known.delete(query);
      this.#known.set(query, operation);
    }
    return result;
  }
}
