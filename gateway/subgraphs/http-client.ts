import type { IncomingHttpHeaders } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  circuitBreaker,
  CircuitState,
  ConsecutiveBreaker,
  handleWhen,
  type CircuitBreakerPolicy,
} from 'cockatiel';
import type { FormattedExecutionResult } from 'graphql';
import type { Logger } from 'pino';
import type { Settings } from '../../shared/config/settings.ts';
import type { DependencyHealth } from '../../shared/platform/health.ts';
import { Failover } from '../../shared/platform/http/failover.ts';
import type { SubgraphRequest } from '../../shared/subgraph/calls/protocol.ts';
import { isDataObject } from '../execution/run.ts';
import type { OperationContext } from '../operations/operation-context.ts';
import type { HttpAnswer } from './exchange.ts';
import { Instance } from './instance.ts';
import { CallFailure, type CallKind, type SubgraphClient } from './subgraph-client.ts';

/** Where a subgraph is, and what it is trusted with. */
export interface Destination {
  readonly instances: readonly { readonly endpoint: URL; readonly probePath?: string }[];
  /** Set for a subgraph of ours, whose word on that counts. */
  readonly takesBatches?: boolean;
  /** A new object for each call. */
  requestHeaders(context: OperationContext): Record<string, string>;
  onResponse?(context: OperationContext, headers: IncomingHttpHeaders, body: string): void;
}

const BACKOFF_MS = 50;

/** Calls a subgraph over HTTP, on one of its instances and behind a circuit breaker. */
export class HttpClient implements SubgraphClient {
  readonly #destination: Destination;
  readonly #settings: Settings['subgraphCalls'];
  readonly #instances: Instance[] = [];
  readonly #breaker: CircuitBreakerPolicy;
  readonly #failover = new Failover(this.#instances);

  constructor(destination: Destination, settings: Settings['subgraphCalls'], logger: Logger) {
    this.#destination = destination;
    this.#settings = settings;
    this.#breaker = circuitBreaker(
      handleWhen((error) => error instanceof CallFailure && !error.ownFault),
      { halfOpenAfter: settings.breakerMs, breaker: new ConsecutiveBreaker(settings.breakerFailures) },
    );
    this.#breaker.onBreak(
      (reason) => 'error' in reason && logger.warn({ err: reason.error }, 'The breaker opened'),
    );

    for (const { endpoint, probePath } of destination.instances) {
      const instance = new Instance(endpoint, settings);
      this.#instances.push(instance);
      if (probePath === undefined) continue;
      instance.watch(probePath, (state) => {
        logger[state === 'ready' ? 'info' : 'warn']({ instance: endpoint.host }, `An instance is ${state}`);
        // The end of an isolation is cockatiel's one way to close a breaker early.
        if (state === 'ready' && this.#breaker.state === CircuitState.Open) this.#breaker.isolate().dispose();
      });
    }
  }

  call(
    request: SubgraphRequest,
    kind: CallKind,
    context: OperationContext,
  ): Promise<FormattedExecutionResult> {
    const started = performance.now();
    return this.#breaker.execute(() => this.#send(request, kind, context, started));
  }

  health(): DependencyHealth {
    const ready = this.#instances.filter(({ state }) => state === 'ready').length;
    const breaker = this.#breaker.state === CircuitState.Closed ? 'closed' : 'open';
    const some = ready === this.#instances.length ? 'healthy' : 'degraded';
    const status = ready === 0 || breaker === 'open' ? 'unhealthy' : some;
    return { status, instances: this.#instances.length, ready, breaker };
  }

  async close(): Promise<void> {
    await Promise.all(this.#instances.map((instance) => instance.close()));
  }

  #send(
    request: SubgraphRequest,
    kind: CallKind,
    context: OperationContext,
    started: number,
  ): Promise<FormattedExecutionResult> {
    const { timeoutMs, retries } = this.#settings;
    const headers = this.#destination.requestHeaders(context);
    headers['content-type'] = 'application/json';
    headers.accept = 'application/json';
    const body = JSON.stringify(request);
    const mayBatch = kind === 'query' && this.#destination.takesBatches === true;
    const msLeft = (): number => timeoutMs - Math.floor(performance.now() - started);

    return this.#failover.call({
      send: async (instance, failures) => {
        if (failures === 0 && instance.state === 'frozen')
          throw new CallFailure('Every instance is frozen', { mayHaveRun: false });
        const left = msLeft();
        if (left <= 0) throw new CallFailure('No time was left to send it', { mayHaveRun: false });
        const answer = await instance.post(headers, body, left, mayBatch && failures === 0);
        this.#destination.onResponse?.(context, answer.headers, answer.body);
        return readResult(answer, kind);
      },
      async goesOn(error, failures, isRepeat) {
        if (!(error instanceof CallFailure) || error.ownFault) return false;
        // A mutation that never left may go to another instance. One that left is never sent again.
        if (kind === 'mutation' ? error.mayHaveRun || isRepeat : failures > retries) return false;
        if (isRepeat) await sleep(BACKOFF_MS * failures * Math.random());
        return msLeft() > 0;
      },
    });
  }
}

/** @throws CallFailure unless the answer is a GraphQL response worth passing on. */
function readResult({ status, body }: HttpAnswer, kind: CallKind): FormattedExecutionResult {
  // Another attempt may serve a query. What a subgraph says about a mutation is all that the caller can learn.
  const result = status >= 502 && kind === 'query' ? undefined : parseResult(body);
  if (result !== undefined) return result;
  const refused = status >= 300 && status < 500;
  throw new CallFailure(`HTTP ${status} in place of a GraphQL response`, {
    mayHaveRun: !refused,
    ownFault: refused,
  });
}

function parseResult(body: string): FormattedExecutionResult | undefined {
  let parsed: unknown;
  try {
    parsed = JSON.parse(body);
  } catch {
    return undefined;
  }
  if (!isDataObject(parsed)) return undefined;
  const { data, errors } = parsed;
  if (errors === undefined || errors === null || (Array.isArray(errors) && errors.length === 0)) {
    return isDataObject(data) ? { data } : undefined;
  }
  const wellFormed = Array.isArray(errors) && errors.every(isDataObject);
  return wellFormed && (isDataObject(data) || data === null || data === undefined) ? parsed : undefined;
}
