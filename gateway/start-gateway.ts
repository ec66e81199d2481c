import { randomUUID } from 'node:crypto';
import type { GraphQLSchema } from 'graphql';
import type { Cluster, Redis } from 'ioredis';
import type { Logger } from 'pino';
import type { Settings } from '../shared/config/settings.ts';
import type { HealthSource } from '../shared/platform/health.ts';
import { startHttpServer, type RunningServer } from '../shared/platform/http/http-server.ts';
import { startOpsServer, type ConsoleHandler } from '../shared/platform/http/ops-server.ts';
import { OperatorError } from '../shared/platform/operator-error.ts';
import type { MetricFamily, MetricSource } from '../shared/platform/telemetry/metrics.ts';
import { Tracer } from '../shared/platform/telemetry/tracer.ts';
import type { EdgeStore } from '../shared/request/request-scope.ts';
import { DEFAULT_TENANT } from '../shared/request/tenant.ts';
import type { LocalSubgraph } from '../shared/subgraph/calls/protocol.ts';
import { createFederation } from './execution/federation.ts';
import { GraphqlEndpoint } from './http/graphql-endpoint.ts';
import { publicPaths } from './http/public-paths.ts';
import { ExternalCallers, type Users } from './identity/external-callers.ts';
import { RequestScopes } from './identity/request-scopes.ts';
import { StandAloneScopes } from './identity/stand-alone-scopes.ts';
import { RateLimits } from './limits/rate-limits.ts';
import { GatewayMetrics } from './observation/gateway-metrics.ts';
import type { OperationContext } from './operations/operation-context.ts';
import { Operations } from './operations/operations.ts';
import { PersistedQueries, readManifest } from './operations/persisted-queries.ts';
import { Subgraphs } from './subgraphs/subgraphs.ts';
import { SupergraphFile } from './supergraph/supergraph-file.ts';

/** What a console in the same process may know of a gateway. */
export interface GatewayView {
  /** Resolves once it listens. */
  readonly url: Promise<string>;
  readonly subgraphs: HealthSource;
  /** As `extensions.manifestPass`, it admits a document that the persisted-query manifest lacks. */
  readonly manifestPass: string;
  /** As clients see it, whether or not they may introspect. */
  schema(): GraphQLSchema;
  metrics(): MetricFamily[];
}

export interface GatewayOptions {
  readonly settings: Settings;
  readonly logger: Logger;
  /** A file is reloaded when it changes. */
  readonly supergraph: { readonly sdl: string } | { readonly file: string };
  /** The subgraphs that run in this process, by name. They need `store`. */
  readonly local?: ReadonlyMap<string, LocalSubgraph> | undefined;
  /** Without it the gateway stands alone: it knows no tenants or accounts, and every subgraph is foreign. */
  readonly store?: EdgeStore | undefined;
  /** With `store`: how the tokens of `auth.issuers` become callers. */
  readonly users?: Users | undefined;
  /** Shares rate limits between gateways. Its commands must time out by themselves. */
  readonly redis?: Redis | Cluster | undefined;
  readonly health?: readonly HealthSource[] | undefined;
  /** What `/metrics` shows beside the gateway's own. */
  readonly metrics?: readonly MetricSource[] | undefined;
  /** The tracer of the process, if it has other parts. Otherwise the gateway opens its own. */
  readonly tracer?: Tracer | undefined;
  /** Makes what serves `/console` on the operations port. */
  readonly console?: ((gateway: GatewayView) => ConsoleHandler) | undefined;
}

export interface RunningGateway extends RunningServer {
  /** Undefined unless `server.opsPort` is set. */
  readonly opsUrl: string | undefined;
}

/** Warns of each entry of `auth.issuers` that this gateway cannot use, and tells whether another is left. */
function hasUsableIssuers({ settings, logger, store, users }: GatewayOptions): boolean {
  const usable = settings.auth.issuers.filter(({ userIdClaim, tenant }, index) => {
    let lack: string | undefined;
    if (userIdClaim === undefined && !users?.accountOf) lack = 'accounts, so it needs "userIdClaim"';
    else if (!store && tenant !== DEFAULT_TENANT) lack = 'tenants';
    if (lack) logger.warn(`auth.issuers.${index} has no effect: this gateway knows no ${lack}`);
    return !lack;
  });
  return usable.length > 0;
}

/** Listens on `server.port`. No subgraph has to be up. */
export async function startGateway(options: GatewayOptions): Promise<RunningGateway> {
  const { settings, logger, supergraph, local, store, users } = options;
  const isDevelopment = settings.environment === 'development';
  const { introspection = isDevelopment, ide = isDevelopment } = settings.gateway;
  // Whatever has started is stopped in reverse order, be it on a failure here or on `close`.
  await using started = new AsyncDisposableStack();
  const metrics = new GatewayMetrics();
  const tracer =
    options.tracer ??
    started.adopt(await Tracer.open(settings.tracing, 'gateway', logger), (it) => it.close());

  const takesIssuers = hasUsableIssuers(options);
  const external =
    takesIssuers && store && users ? new ExternalCallers(settings.auth, store, users, logger) : undefined;
  const scopes = store && new RequestScopes(settings, store, logger, external);
  const standAlone = takesIssuers && !store ? new StandAloneScopes(settings.auth, logger) : undefined;
  const subgraphs = new Subgraphs({ settings, logger, metrics, local, peerKey: scopes?.peerKey });
  started.defer(() => subgraphs.close());
  const health = [subgraphs, ...(options.health ?? [])];

  let file: SupergraphFile | undefined;
  const supergraphSdl =
    'sdl' in supergraph ? supergraph.sdl : await (file = new SupergraphFile(supergraph.file, logger)).read();
  const { automatic, manifest } = settings.persistedQueries;
  const manifestPass = randomUUID();
  const persisted = new PersistedQueries(
    automatic,
    manifest === undefined ? undefined : await readManifest(manifest),
    manifestPass,
  );

  let operations: Operations;
  let schema: GraphQLSchema;
  try {
    const connect = subgraphs.prepare(supergraphSdl);
    const federation = createFederation<OperationContext>({
      supergraphSdl,
      // Apollo's gateway announces each load in its own terms.
      logger: logger.child({}, { level: logger.level === 'info' ? 'warn' : logger.level }),
      fetchSubgraph: (name, request, kind, context) => subgraphs.fetch(name, request, kind, context),
      onFallback: (reason) => metrics.countFallback(reason),
      onPlan: (plan, { observer }) => observer?.planned(plan),
    });
    federation.onSchemaLoadOrUpdate(({ apiSchema }) => (schema = apiSchema));
    operations = new Operations(federation, persisted, settings.limits, introspection, logger);
    await operations.start();
    started.defer(() => operations.stop());
    connect();
    file?.watch((sdl) => {
      const reconnect = subgraphs.prepare(sdl);
      federation.update(sdl);
      reconnect();
    });
  } catch (cause) {
    if (cause instanceof OperatorError || !(cause instanceof Error)) throw cause;
    const name = 'file' in supergraph ? `The supergraph ${supergraph.file}` : 'The supergraph';
    throw new OperatorError(`${name} is not usable. ${cause.message}`, { cause });
  }
  if (file) health.push(started.adopt(file, (watched) => watched.close()));

  const sources = [() => metrics.families(), ...(options.metrics ?? [])];
  const listening = Promise.withResolvers<string>();
  const console = options.console?.({
    url: listening.promise,
    subgraphs,
    manifestPass,
    schema: () => schema,
    metrics: () => metrics.families(),
  });
  const ops = await startOpsServer({ settings, logger, health, metrics: sources, console });
  started.defer(() => ops?.close());
  const rateLimits = settings.rateLimit.enabled ? new RateLimits(settings, options.redis) : undefined;
  const graphql = new GraphqlEndpoint({
    settings,
    logger,
    operations,
    scopes: scopes ?? standAlone,
    rateLimits,
    metrics,
    tracer,
  });
  const handle = publicPaths(graphql, scopes?.accessTokens, ide);
  const server = await startHttpServer({ settings, logger, health, port: settings.server.port, handle });
  started.defer(() => server.close());
  listening.resolve(server.url);

  const running = started.move();
  let closing: Promise<void> | undefined;
  return { url: server.url, opsUrl: ops?.url, close: () => (closing ??= running.disposeAsync()) };
}
