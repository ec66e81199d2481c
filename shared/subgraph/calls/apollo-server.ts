// The one file that runs Apollo Server, whose version is pinned. Both servers put an executor of ours in the place of
// Apollo's, as `gateway`. They also rely on the following, which it does not promise and apollo-server.test.ts checks:
// - The executor is called only for a valid operation, with the context's own properties.
// - What it is called with stays usable for later requests, once the request, context and metrics are replaced.
// - `executeOperation` gives the very errors that `formatError` returns, and marks those of validation by their code.
// - A subgraph's schema passes for a gateway's, with an empty supergraph.
import {
  ApolloServer,
  HeaderMap,
  type ApolloServerOptionsWithGateway,
  type BaseContext,
} from '@apollo/server';
import type {
  GatewayExecutor,
  GatewayGraphQLRequestContext,
  GatewayInterface,
} from '@apollo/server-gateway-interface';
import * as disabled from '@apollo/server/plugin/disabled';
import { GraphQLError, type GraphQLSchema } from 'graphql';
import type { Logger } from 'pino';
import type { RequestScope } from '../../request/request-scope.ts';
import type { LocalSubgraph, SubgraphRequest } from './protocol.ts';

/** How Apollo Server called the executor once it had validated a document, with nothing of the caller. */
export type ValidatedCall = GatewayGraphQLRequestContext<unknown>;

export interface OperationResult {
  readonly data?: unknown;
  /** Not yet fit for a client. */
  readonly errors?: readonly unknown[] | undefined;
  readonly extensions?: unknown;
}

interface FirstRun {
  readonly onValidated: (call: ValidatedCall) => void;
}

/** A gateway's Apollo Server. It validates an operation the first time, and later runs go straight to the executor. */
export class GatewayApollo<Context extends object> {
  readonly #server: ApolloServer<Context & FirstRun>;
  #executor: GatewayExecutor | null = null;

  constructor(gateway: GatewayInterface, introspection: boolean, logger: Logger) {
    const observed: GatewayExecutor = (call) => {
      const { onValidated } = call.context as FirstRun;
      onValidated({ ...call, request: {}, response: undefined, context: undefined });
      return this.#execute(call);
    };
    this.#server = quietServer({
      gateway: {
        onSchemaLoadOrUpdate: (listener) => gateway.onSchemaLoadOrUpdate(listener),
        load: async () => {
          this.#executor = (await gateway.load({ apollo: {} })).executor;
          return { executor: observed };
        },
        stop: () => gateway.stop(),
      },
      logger,
      nodeEnv: 'production',
      introspection,
      // "Did you mean" would spell out the schema that was just hidden.
      hideSchemaDetailsFromClientErrors: !introspection,
      validationOptions: { maxErrors: 20 },
      formatError: (formatted, error) => (error instanceof GraphQLError ? error : formatted),
    });
  }

  start(): Promise<void> {
    return this.#server.start();
  }

  stop(): Promise<void> {
    return this.#server.stop();
  }

  /** @param onValidated Called before the operation runs, unless it is invalid. */
  async run(
    request: SubgraphRequest,
    context: Context,
    onValidated: FirstRun['onValidated'],
  ): Promise<OperationResult> {
    const { body } = await this.#server.executeOperation(request, {
      contextValue: { ...context, onValidated },
    });
    return body.kind === 'single' ? body.singleResult : body.initialResult;
  }

  /** For the same text and operation name, under the same schema: all that Apollo Server checks depends on those. */
  runAgain(call: ValidatedCall, request: SubgraphRequest, context: Context): Promise<OperationResult> {
    return this.#execute({ ...call, request, context, metrics: {} });
  }

  #execute(call: GatewayGraphQLRequestContext): ReturnType<GatewayExecutor> {
    if (!this.#executor) throw new Error('The supergraph is not loaded yet.');
    return this.#executor(call);
  }
}

/** A subgraph's Apollo Server. It ends in `subgraph.execute`, as a call within the process does. */
export class SubgraphApollo {
  readonly #server: ApolloServer<{ scope: RequestScope }>;

  constructor(schema: GraphQLSchema, subgraph: LocalSubgraph, logger: Logger) {
    const executor: GatewayExecutor = async ({ source, request: { variables, operationName }, context }) => {
      const { scope } = context as { scope: RequestScope };
      const { data, errors } = await subgraph.execute({ query: source, variables, operationName }, scope);
      return {
        data,
        errors: errors?.map(
          ({ message, path, extensions }) => new GraphQLError(message, { path, extensions }),
        ),
      };
    };
    this.#server = quietServer({
      gateway: {
        onSchemaLoadOrUpdate: (listener) => {
          listener({ apiSchema: schema, coreSupergraphSdl: '' });
          return () => undefined;
        },
        load: () => Promise.resolve({ executor }),
        stop: () => Promise.resolve(),
      },
      logger,
      csrfPrevention: false,
      introspection: true,
      stringifyResult: (result) => JSON.stringify(result),
    });
  }

  start(): Promise<void> {
    return this.#server.start();
  }

  stop(): Promise<void> {
    return this.#server.stop();
  }

  /** @param body The JSON of a POST, unchecked. */
  async answer(body: unknown, scope: RequestScope): Promise<{ status: number; text: string }> {
    const headers = new HeaderMap([['content-type', 'application/json']]);
    const response = await this.#server.executeHTTPGraphQLRequest({
      httpGraphQLRequest: { method: 'POST', search: '', headers, body },
      context: () => Promise.resolve({ scope }),
    });
    return {
      status: response.status ?? 200,
      text: response.body.kind === 'complete' ? response.body.string : '',
    };
  }
}

/** Without all that Apollo Server installs by itself, some of which reports to Apollo if the environment says so. */
function quietServer<Context extends BaseContext>(
  options: ApolloServerOptionsWithGateway<Context>,
): ApolloServer<Context> {
  return new ApolloServer<Context>({
    ...options,
    documentStore: null,
    includeStacktraceInErrorResponses: false,
    persistedQueries: false,
    stopOnTerminationSignals: false,
    plugins: [
      disabled.ApolloServerPluginCacheControlDisabled(),
      disabled.ApolloServerPluginInlineTraceDisabled(),
      disabled.ApolloServerPluginLandingPageDisabled(),
      disabled.ApolloServerPluginSchemaReportingDisabled(),
      disabled.ApolloServerPluginUsageReportingDisabled(),
    ],
  });
}
