import { ApolloGateway, type GatewayConfig } from '@apollo/gateway';
import type { QueryPlan } from '@apollo/query-planner';
import type {
  GatewayExecutor,
  GatewayGraphQLRequestContext,
  GatewayInterface,
} from '@apollo/server-gateway-interface';
import { GraphQLError, type FormattedExecutionResult, type GraphQLSchema } from 'graphql';
import type { Logger } from 'pino';
import type { SubgraphRequest } from '../../shared/subgraph/calls/protocol.ts';
import { OperationCache } from './operation-cache.ts';

/**
 * Sends one operation to a subgraph. The executor may change the objects of the result, but never the values of
 * custom scalars. A rejection fails only the fields that needed this call; an `ApiError` keeps its code.
 *
 * @param kind Only a `query` is safe to send twice.
 * @param context Apollo's context value for the client's request.
 */
export type FetchSubgraph<Context> = (
  name: string,
  request: SubgraphRequest,
  kind: 'query' | 'mutation',
  context: Context,
) => Promise<FormattedExecutionResult>;

export interface FederationOptions<Context> {
  readonly supergraphSdl: string;
  readonly logger: Pick<Logger, 'debug' | 'info' | 'warn' | 'error'>;
  readonly fetchSubgraph: FetchSubgraph<Context>;
  /** Called for each request that goes to the stock executor. The reasons are few and fixed, so they suit a label. */
  readonly onFallback?: (reason: string) => void;
  /** Shows each request's plan before it runs. The plan is shared between requests: do not change it. */
  readonly onPlan?: (plan: QueryPlan, context: Context) => void;
}

export interface Federation extends GatewayInterface {
  /** Switches to another supergraph with no dropped request. Throws on a bad one, and keeps the old. */
  update(supergraphSdl: string): void;
  /** Whether the executor would run this request without planning it first. */
  hasPlan(request: GatewayGraphQLRequestContext<unknown>): boolean;
}

/** The `gateway` of an Apollo Server. Throws on a bad supergraph. */
export function createFederation<Context>(options: FederationOptions<Context>): Federation {
  const { logger, fetchSubgraph, onFallback, onPlan } = options;
  let supergraphSdl = options.supergraphSdl;
  let updateStock: ((sdl: string) => void) | undefined;
  let latest = new OperationCache(supergraphSdl);
  // A request that was validated just before an update must still run on the supergraph that it was valid for.
  const caches = new WeakMap<GraphQLSchema, OperationCache>();

  const stock = createStockGateway({
    logger: {
      debug: (message: string) => logger.debug(message),
      info: (message: string) => logger.info(message),
      warn: (message: string) => logger.warn(message),
      // Whoever gives `fetchSubgraph` knows where the subgraphs are, so the supergraph needs no URLs.
      error: (message: string) => void (/is missing a url$/.test(message) || logger.error(message)),
    },
    __exposeQueryPlanExperimental: false,
    supergraphSdl: ({ update }) => {
      updateStock = update;
      return Promise.resolve({ supergraphSdl });
    },
    buildService: ({ name }) => ({
      process: ({ request: { query = '', variables, operationName }, context }) =>
        fetchSubgraph(
          name,
          { query, variables, operationName },
          query.startsWith('mutation') ? 'mutation' : 'query',
          context as Context,
        ),
    }),
  });

  stock.onSchemaLoadOrUpdate(({ apiSchema }) => caches.set(apiSchema, latest));

  const executor: GatewayExecutor = (request) => {
    // With no operation to run, Apollo Server expects the executor to say why.
    if (!request.operation)
      return Promise.resolve({ errors: [unknownOperation(request.request.operationName)] });
    const prepared = caches.get(request.schema)?.prepare(request) ?? { fallback: 'schema' };
    if ('refusal' in prepared) return Promise.resolve({ errors: [prepared.refusal] });
    if ('fallback' in prepared) {
      onFallback?.(prepared.fallback);
      return stock.executor(request);
    }
    const context = request.context as Context;
    onPlan?.(prepared.plan, context);
    return prepared.execute(request.request.variables ?? {}, (name, subgraphRequest, kind) =>
      fetchSubgraph(name, subgraphRequest, kind, context),
    );
  };

  return {
    onSchemaLoadOrUpdate: (callback) => stock.onSchemaLoadOrUpdate(callback),
    async load(loadOptions) {
      await stock.load(loadOptions);
      return { executor };
    },
    stop: () => stock.stop(),
    hasPlan: (request) => caches.get(request.schema)?.has(request) ?? false,
    update(sdl) {
      if (sdl === supergraphSdl) return;
      // This comes first because the stock gateway, given a bad supergraph, can be left half updated.
      latest = new OperationCache(sdl);
      supergraphSdl = sdl;
      updateStock?.(sdl);
    },
  };
}

function unknownOperation(name: string | undefined): GraphQLError {
  return new GraphQLError(
    name
      ? `The document has no operation named "${name}".`
      : 'The document needs an operationName to pick one operation.',
  );
}

/** The only place that constructs an `ApolloGateway`. */
export function createStockGateway(config: GatewayConfig): ApolloGateway {
  // Without this the constructor reports to Apollo and probes cloud metadata addresses.
  process.env.APOLLO_TELEMETRY_DISABLED = 'true';
  return new ApolloGateway(config);
}
