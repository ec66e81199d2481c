import {
  getOperationAST,
  getVariableValues,
  GraphQLError,
  OperationTypeNode,
  type DocumentNode,
  type GraphQLSchema,
  type OperationDefinitionNode,
} from 'graphql';
import { LRUCache } from 'lru-cache';
import type { Logger } from 'pino';
import {
  GatewayApollo,
  type OperationResult,
  type ValidatedCall,
} from '../../shared/subgraph/calls/apollo-server.ts';
import type { Federation } from '../execution/federation.ts';
import { compileCost } from '../limits/compile-cost.ts';
import { limitExceeded, parseWithinLimits, weighVariables, type Limits } from '../limits/size-limits.ts';
import { nameInvalidVariable } from './client-errors.ts';
import { Refusal, type GraphqlRequest } from './graphql-request.ts';
import type { OperationContext } from './operation-context.ts';
import type { PersistedQueries } from './persisted-queries.ts';

/** What holds for every request with one text and operation name, under one schema. */
export interface Operation {
  readonly key: string;
  readonly query: string;
  readonly operationName: string | undefined;
  readonly schema: GraphQLSchema;
  readonly document: DocumentNode;
  readonly definition: OperationDefinitionNode;
  readonly cost: (variables: Variables) => number;
  /** Set once Apollo Server has validated the document. */
  readonly validated?: ValidatedCall;
}

type Variables = GraphqlRequest['variables'];

/** About as many operations as there is room for plans: one whose plan is gone is slow whether it is known or not. */
const CACHE_BYTES = 8 * 1024 * 1024;
const BYTES_PER_ENTRY = 4000;
const BYTES_PER_CHARACTER = 80;
/** The executor quotes the surroundings of each bad value that it finds. Variables heavier than this are checked first. */
const FEW_VALUES = 50;

function keyOf(query: string, operationName: string | undefined): string {
  return `${operationName?.length ?? 0}:${operationName ?? ''}${query}`;
}

/** Admits each request, and runs it. An operation is parsed and validated once for as long as it stays in use. */
export class Operations {
  readonly #apollo: GatewayApollo<OperationContext>;
  readonly #federation: Federation;
  readonly #persisted: PersistedQueries;
  readonly #limits: Limits;
  readonly #introspection: boolean;
  readonly #known = new LRUCache<string, Operation>({ maxSize: CACHE_BYTES });
  #schema: GraphQLSchema | undefined;

  constructor(
    federation: Federation,
    persisted: PersistedQueries,
    limits: Limits,
    introspection: boolean,
    logger: Logger,
  ) {
    this.#federation = federation;
    this.#persisted = persisted;
    this.#limits = limits;
    this.#introspection = introspection;
    federation.onSchemaLoadOrUpdate(({ apiSchema }) => {
      this.#schema = apiSchema;
      this.#known.clear();
    });
    this.#apollo = new GatewayApollo(federation, introspection, logger);
  }

  start(): Promise<void> {
    return this.#apollo.start();
  }

  stop(): Promise<void> {
    return this.#apollo.stop();
  }

  /** The request's operation, if it was validated before and its plan is still at hand. */
  planned(request: GraphqlRequest): Operation | undefined {
    const operation = this.#known.get(keyOf(this.#persisted.textOf(request), request.operationName));
    return operation?.validated && this.#federation.hasPlan(operation.validated) ? operation : undefined;
  }

  /**
   * Throws unless the request is within every limit.
   * @param maxCost In place of `limits.cost`, which a tenant can override.
   */
  admit(request: GraphqlRequest, planned: Operation | undefined, maxCost: number): Operation {
    const { operationName, variables } = request;
    const operation = planned ?? this.#analyse(this.#persisted.textOf(request), operationName);
    const { schema, document, definition } = operation;

    if (request.readOnly && definition.operation !== OperationTypeNode.QUERY) {
      throw new Refusal(405, 'Send a mutation by POST.', { headers: { allow: 'POST' } });
    }
    if (variables !== undefined && weighVariables(variables, this.#limits) > FEW_VALUES) {
      const error = getVariableValues(schema, definition.variableDefinitions ?? [], variables, {
        maxErrors: 1,
      }).errors?.[0];
      if (error !== undefined) throw nameInvalidVariable(error, document, this.#introspection);
    }
    if (operation.cost(variables) > maxCost) throw limitExceeded('cost', { ...this.#limits, cost: maxCost });
    return operation;
  }

  async execute(
    operation: Operation,
    variables: Variables,
    context: OperationContext,
  ): Promise<OperationResult> {
    const { query, operationName, validated } = operation;
    const request = { query, operationName, variables };
    // The supergraph may have been reloaded since `admit`.
    const result =
      validated && operation.schema === this.#schema
        ? await this.#apollo.runAgain(validated, request, context)
        : await this.#apollo.run(request, context, (call) => this.#remember(operation, call));
    if (result.errors === undefined || result.data !== undefined) return result;
    return {
      errors: result.errors.map((error) =>
        error instanceof GraphQLError
          ? nameInvalidVariable(error, operation.document, this.#introspection)
          : error,
      ),
    };
  }

  #analyse(query: string, operationName: string | undefined): Operation {
    const key = keyOf(query, operationName);
    const known = this.#known.get(key);
    if (known) return known;
    const schema = this.#schema;
    if (schema === undefined) throw new Error('The supergraph is not loaded yet.');
    const document = parseWithinLimits(query, this.#limits);
    const definition = getOperationAST(document, operationName);
    if (!definition) {
      const message =
        operationName === undefined
          ? 'The document must hold exactly one operation, or `operationName` must choose one.'
          : 'The document has no operation of that `operationName`.';
      throw new Refusal(400, message, { code: 'OPERATION_RESOLUTION_FAILURE' });
    }
    if (
      definition.operation === OperationTypeNode.SUBSCRIPTION ||
      !schema.getRootType(definition.operation)
    ) {
      throw new Refusal(400, `This API has no ${definition.operation}s.`, {
        code: 'GRAPHQL_VALIDATION_FAILED',
      });
    }
    const cost = compileCost(schema, document, definition, this.#limits);
    return { key, query, operationName, schema, document, definition, cost };
  }

  #remember(operation: Operation, validated: ValidatedCall): void {
    if (operation.schema !== this.#schema || validated.schema !== this.#schema) return;
    const size = BYTES_PER_ENTRY + operation.key.length * BYTES_PER_CHARACTER;
    // The plan keeps Apollo Server's syntax tree alive, so ours can go.
    const { document, operation: definition } = validated;
    const cost = compileCost(operation.schema, document, definition, this.#limits);
    this.#known.set(operation.key, { ...operation, document, definition, cost, validated }, { size });
  }
}
