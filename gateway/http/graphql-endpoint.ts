import { randomUUID } from 'node:crypto';
import type { IncomingHttpHeaders, IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import type { Logger } from 'pino';
import type { Settings } from '../../shared/config/settings.ts';
import { ApiError } from '../../shared/platform/api-error.ts';
import type { Tracer } from '../../shared/platform/telemetry/tracer.ts';
import type { RequestScope } from '../../shared/request/request-scope.ts';
import { tenantLimit } from '../../shared/request/tenant.ts';
import type { OperationResult } from '../../shared/subgraph/calls/apollo-server.ts';
import type { ScopeSource } from '../identity/request-scopes.ts';
import { TrustedProxies, type Client } from '../identity/trusted-proxies.ts';
import type { RateLimits } from '../limits/rate-limits.ts';
import type { GatewayMetrics } from '../observation/gateway-metrics.ts';
import { ObservedRequest } from '../observation/observed-request.ts';
import { errorForClient } from '../operations/client-errors.ts';
import { Refusal } from '../operations/graphql-request.ts';
import type { Sharing } from '../operations/operation-context.ts';
import type { Operations } from '../operations/operations.ts';
import { readGraphqlRequest } from './read-graphql-request.ts';
import { MediaTypes, refusalHead, responseHeaders } from './response-head.ts';
import { SharedCaching } from './shared-caching.ts';

interface EndpointOptions {
  readonly settings: Settings;
  readonly logger: Logger;
  readonly operations: Operations;
  /** Absent on a stand-alone gateway that checks no tokens. */
  readonly scopes: ScopeSource | undefined;
  readonly rateLimits: RateLimits | undefined;
  readonly metrics: GatewayMetrics;
  readonly tracer: Tracer;
}

const JSON_TYPE = 'application/json; charset=utf-8';
const GRAPHQL_TYPE = 'application/graphql-response+json; charset=utf-8';
const PLAIN_ID = /^[\w.:=+/@-]{1,128}$/;

/** `/graphql`: the way of one request from its headers to its response. */
export class GraphqlEndpoint {
  readonly #options: EndpointOptions;
  readonly #proxies: TrustedProxies;
  readonly #caching: SharedCaching;
  readonly #mediaTypes = new MediaTypes([JSON_TYPE, GRAPHQL_TYPE]);
  #inFlight = 0;

  constructor(options: EndpointOptions) {
    this.#options = options;
    this.#proxies = new TrustedProxies(options.settings.gateway.trustedProxies);
    this.#caching = new SharedCaching(options.settings);
  }

  async handle(req: IncomingMessage, res: ServerResponse): Promise<void> {
    const { settings, logger, metrics, tracer } = this.#options;
    const started = performance.now();
    const client = this.#proxies.client(req);
    const headers = responseHeaders(req, client.https, settings.gateway.corsOrigins);
    if (req.method === 'OPTIONS')
      return void res.writeHead(204, { ...headers, allow: 'GET, POST, OPTIONS' }).end();

    const id = requestId(req.headers);
    const type = this.#mediaTypes.choose(req.headers.accept);
    const sharing = this.#caching.open(req);
    const observed = new ObservedRequest(metrics, tracer, req.headers, id, started);
    let result: OperationResult;
    try {
      if (type === undefined)
        throw new Refusal(406, 'Accept application/graphql-response+json or application/json.');
      result = await this.#run(req, id, client, headers, sharing, observed);
    } catch (error) {
      result = { errors: [error] };
    }

    const errors = result.errors?.map((error) =>
      errorForClient(error, id, settings.gateway.maskSubgraphErrors, logger),
    );
    let status = 200;
    if (result.data === undefined && errors?.[0] !== undefined) {
      const head = refusalHead(result.errors?.[0], errors[0]);
      status = head[0];
      Object.assign(headers, head[1]);
    }
    const explain = observed.end(status, errors);
    const extensions = explain ? { ...(result.extensions as object), explain } : result.extensions;
    const body = JSON.stringify({ errors, data: result.data, extensions });
    headers['x-request-id'] = id;
    const isPlain = errors === undefined && extensions === undefined;
    if (sharing && isPlain && this.#caching.publish(req, sharing, headers, body)) {
      res.writeHead((status = 304), headers).end();
    } else {
      headers['content-type'] = type ?? JSON_TYPE;
      headers['content-length'] = Buffer.byteLength(body);
      res.writeHead(status, headers).end(body);
    }

    if (logger.isLevelEnabled('debug')) {
      const codes = errors?.map((error) => error.extensions?.code);
      logger.debug(
        { requestId: id, status, codes, ms: Math.round(performance.now() - started) },
        'Answered a request',
      );
    }
  }

  async #run(
    req: IncomingMessage,
    id: string,
    client: Client,
    reply: OutgoingHttpHeaders,
    sharing: Sharing | undefined,
    observed: ObservedRequest,
  ): Promise<OperationResult> {
    const { settings, operations, scopes, rateLimits } = this.#options;
    let scope: RequestScope | undefined;
    try {
      if (scopes) scope = await scopes.identify(req.headers, client, id);
    } finally {
      // A request with a bad token or tenant counts too, against its address.
      rateLimits?.count(client.address, scope);
    }
    observed.begin(scope);
    const request = await readGraphqlRequest(req, settings.gateway.csrfPrevention, settings.limits.bodyBytes);

    // Only now, or slow senders could take all the places.
    if (this.#inFlight >= settings.gateway.maxInFlight) {
      throw new ApiError('UNAVAILABLE', 'The gateway is at capacity. Try again shortly.');
    }
    this.#inFlight++;
    try {
      if (scope) await scopes?.recallWrites(scope, req.headers);
      const planned = operations.planned(request);
      const run = (): Promise<OperationResult> => {
        observed.beginPlanning(planned !== undefined);
        const operation = operations.admit(
          request,
          planned,
          tenantLimit(settings, scope?.tenant, 'limits.cost'),
        );
        observed.operation = operation;
        rateLimits?.countCost(client.address, scope, operation.cost(request.variables));
        return operations.execute(operation, request.variables, {
          requestId: id,
          headers: req.headers,
          scope,
          sharing,
          observer: observed.activity && observed,
        });
      };
      return await (rateLimits && !planned ? rateLimits.plan(client.address, scope, run) : run());
    } finally {
      this.#inFlight--;
      if (scope?.positions.advanced) await scopes?.publishWrites(scope, client, reply);
    }
  }
}

/** The client's id if it is safe in logs and headers, else a new one. */
function requestId(headers: IncomingHttpHeaders): string {
  const given = headers['x-request-id'];
  return typeof given === 'string' && PLAIN_ID.test(given) ? given : randomUUID();
}
