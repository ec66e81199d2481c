import type { ApolloServer } from '@apollo/server';
import type {
  GatewayExecutor,
  GatewayGraphQLRequestContext,
  GatewayInterface,
} from '@apollo/server-gateway-interface';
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
import type { Settings } from '../../shared/config/settings.ts';
import type { Federation } from '../execution/federation.ts';
import { compileCost } from '../limits/compile-cost.ts';
import { limitExceeded, parseWithinLimits, weighVariables, type Limits } from '../limits/size-limits.ts';
import { nameInvalidVariable } from './client-errors.ts';
import { createApolloServer } from './create-apollo-server.ts';
import { Refusal, type GraphqlRequest } from './graphql-request.ts';
import type { OperationContext } from './operation-context.ts';
import type { PersistedQueries } from './persisted-queries.ts';

export interface OperationResult {
  readonly data?: unknown;
  /** Not yet fit for a client. */
  readonly errors?: readonly unknown[] | undefined;
  readonly extensions?: unknown;
}

/** What holds for every request with one text and operation name, under one schema. */
export interface Operation {
  readonly key: string;
  readonly query: string;
  readonly operationName: string | undefined;
  readonly schema: GraphQLSchema;
  readonly document: DocumentNode;
  readonly definition: OperationDefinitionNode;
  readonly cost: (variables: Variables) => number;
  /** How Apollo Server called the executor once it had validated the document. */
  readonly validated?: GatewayGraphQLRequestContext<unknown>;
}

type Variables = GraphqlRequest['variables'];
type FirstRunContext = OperationContext & { readonly firstRunOf: Operation };

/** About as many operations as there is room for plans: one whose plan is gone is slow whether it is known or not. */
const CACHE_BYTES = 8 * 1024 * 1024;
const BYTES_PER_ENTRY = 4000;
const BYTES_PER_CHARACTER = 80;
/** The executor quotes the surroundings of each bad value that it finds. Variables heavier than this are checked first. */
const FEW_VALUES = 50;

function keyOf(query: string, operationName: string | undefined): string {
  return `${operationName?.length ?? 0}:${operationName ?? ''}${query}`;
}

/**
 * Every request passes `admit`. Apollo Server then validates and runs an operation the first time that it is seen.
 * All that it checks depends only on the text and the schema, so later runs go straight to the same executor.
 */
export class Operations {
  readonly #apollo: ApolloServer<FirstRunContext>;
  readonly #federation: Federation;
  readonly #persisted: PersistedQueries;
  readonly #limits: Limits;
  readonly #introspection: boolean;
  readonly #known = new LRUCache<string, Operation>({ maxSize: CACHE_BYTES });
  #schema: GraphQLSchema | undefined;
  #executor: GatewayExecutor | null = null;

  constructor(federation: Federation, persisted: PersistedQueries, settings: Settings, logger: Logger) {
    this.#federation = federation;
    this.#persisted = persisted;
    this.#limits = settings.limits;
    this.#introspection = settings.gateway.introspection ?? settings.environment === 'development';
    federation.onSchemaLoadOrUpdate(({ apiSchema }) => {
      this.#schema = apiSchema;
      this.#known.clear();
    });
    const gateway: GatewayInterface = {
      onSchemaLoadOrUpdate: (callback) => federation.onSchemaLoadOrUpdate(callback),
      stop: () => federation.stop(),
      load: async () => {
        const { executor } = await federation.load({ apollo: {} });
        this.#executor = executor;
        return { executor: executor && ((call) => executor(this.#learn(call))) };
      },
    };
    this.#apollo = createApolloServer(gateway, this.#introspection, logger);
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
    const result: OperationResult =
      validated && this.#executor && operation.schema === this.#schema
        ? await this.#executor({ ...validated, request, context, metrics: {} })
        : await this.#firstRun(request, { ...context, firstRunOf: operation });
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

  async #firstRun(
    request: { query: string; operationName: string | undefined; variables: Variables },
    contextValue: FirstRunContext,
  ): Promise<OperationResult> {
    const { body } = await this.#apollo.executeOperation(request, { contextValue });
    return body.kind === 'single' ? body.singleResult : body.initialResult;
  }

  #learn(call: GatewayGraphQLRequestContext): GatewayGraphQLRequestContext {
    const { firstRunOf: operation } = call.context as FirstRunContext;
    if (operation.schema === this.#schema && call.schema === this.#schema) {
      // Nothing of this caller may stay behind.
      const validated = { ...call, request: {}, response: undefined, context: undefined };
      const size = BYTES_PER_ENTRY + operation.key.length * BYTES_PER_CHARACTER;
      // The plan keeps Apollo Server's syntax tree alive, so ours can go.
      const { document, operation: definition } = call;
      const cost = compileCost(operation.schema, document, definition, this.#limits);
      this.#known.set(operation.key, { ...operation, document, definition, cost, validated }, { size });
    }
    return call;
  }
}
