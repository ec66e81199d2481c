import {
  execute,
  getOperationAST,
  GraphQLError,
  Kind,
  parse,
  validate,
  visit,
  type DocumentNode,
  type ExecutionResult,
  type GraphQLSchema,
  type OperationDefinitionNode,
} from 'graphql';
import { LRUCache } from 'lru-cache';
import { compileVariables, type CoerceVariables } from '../../platform/compile-variables.ts';
import type { MaybePromise } from '../../platform/maybe-promise.ts';
import type { SubgraphRequest } from '../calls/protocol.ts';
import { QueryCompiler, type CompiledQuery } from './graphql-jit.ts';

type Variables = Record<string, unknown>;

/** For all the subgraphs of a process. */
const CACHE_BYTES = 12 * 1024 * 1024;
const LEAST_BYTES = 4 * 1024 * 1024;
/** Compiling costs as much as dozens of runs save. */
export const RUNS_BEFORE_COMPILING = 16;
/** One for each outcome of its `@skip` and `@include`. */
const MAX_VARIANTS = 8;
const BYTES_FOR_A_CHARACTER = 100;
const BYTES_FOR_A_SELECTION = 8000;

/** Runs operations on a subgraph's schema. It parses and validates each text once, and compiles those that recur. */
export class OperationRunner {
  readonly #schema: GraphQLSchema;
  readonly #compiler: QueryCompiler;
  readonly #known: LRUCache<string, KnownOperation>;

  /** @param subgraphs How many this process runs. */
  constructor(schema: GraphQLSchema, subgraphs = 1) {
    this.#known = new LRUCache({
      maxSize: Math.max(LEAST_BYTES, Math.floor(CACHE_BYTES / subgraphs)),
      sizeCalculation: ({ bytes }) => bytes,
    });
    this.#schema = schema;
    this.#compiler = new QueryCompiler(schema);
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
      operation = new KnownOperation(this.#schema, this.#compiler, document, query.length);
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

/** A valid document. graphql-js runs it until it has recurred, and for good unless it is one query. */
class KnownOperation {
  /** Roughly what it takes in memory. It grows with each compilation. */
  bytes: number;
  readonly #schema: GraphQLSchema;
  readonly #compiler: QueryCompiler;
  readonly #document: DocumentNode;
  readonly #definition: OperationDefinitionNode | undefined;
  readonly #variants = new Map<string, CompiledQuery | undefined>();
  #conditions: string[] | undefined;
  #coerce: CoerceVariables | undefined;
  #runs = 0;

  constructor(schema: GraphQLSchema, compiler: QueryCompiler, document: DocumentNode, characters: number) {
    this.bytes = (characters + 1) * BYTES_FOR_A_CHARACTER;
    this.#schema = schema;
    this.#compiler = compiler;
    this.#document = document;
    this.#definition = getOperationAST(document) ?? undefined;
  }

  run({ variables, operationName }: SubgraphRequest, context: unknown): MaybePromise<ExecutionResult> {
    const [schema, definition] = [this.#schema, this.#definition];
    const recurs = ++this.#runs > RUNS_BEFORE_COMPILING;
    if (recurs && definition && (operationName == null || operationName === definition.name?.value)) {
      const { coerced } = (this.#coerce ??= compileVariables(schema, definition, 1))(variables ?? {});
      const compiled = coerced && this.#variantFor(definition, coerced);
      if (compiled) return compiled.run(coerced, context);
    }
    const document = this.#document;
    return execute({ schema, document, variableValues: variables, operationName, contextValue: context });
  }

  #variantFor(definition: OperationDefinitionNode, variables: Variables): CompiledQuery | undefined {
    let key = '';
    for (const name of (this.#conditions ??= conditionVariables(this.#document))) {
      if (typeof variables[name] !== 'boolean') return undefined;
      key += variables[name] ? 't' : 'f';
    }
    if (!this.#variants.has(key) && this.#variants.size < MAX_VARIANTS) {
      const compiled = this.#compiler.compile(this.#document, definition, variables);
      this.bytes += (compiled?.selections ?? 0) * BYTES_FOR_A_SELECTION;
      this.#variants.set(key, compiled);
    }
    return this.#variants.get(key);
  }
}

function conditionVariables(document: DocumentNode): string[] {
  const names = new Set<string>();
  visit(document, {
    Directive(directive) {
      for (const { value } of directive.arguments ?? [])
        if (value.kind === Kind.VARIABLE) names.add(value.name.value);
    },
  });
  return [...names];
}
