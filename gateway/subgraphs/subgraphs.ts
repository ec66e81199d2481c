import { BrokenCircuitError } from 'cockatiel';
import { Kind, parse, type FormattedExecutionResult } from 'graphql';
import type { Logger } from 'pino';
import type { Settings } from '../../shared/config/settings.ts';
import type { DependencyHealth, HealthSource } from '../../shared/platform/health.ts';
import type { Activity } from '../../shared/platform/telemetry/activity.ts';
import { scopeWithin } from '../../shared/request/request-scope.ts';
import type { LocalSubgraph, SubgraphRequest } from '../../shared/subgraph/calls/protocol.ts';
import { outcomeOf, type GatewayMetrics } from '../observation/gateway-metrics.ts';
import type { OperationContext } from '../operations/operation-context.ts';
import { destinationOf } from './destination.ts';
import { HttpClient } from './http-client.ts';
import { CallFailure, InProcessClient, type CallKind, type SubgraphClient } from './subgraph-client.ts';

interface SubgraphsOptions {
  readonly settings: Settings;
  readonly logger: Logger;
  readonly metrics: GatewayMetrics;
  readonly local: ReadonlyMap<string, LocalSubgraph> | undefined;
  /** Absent on a stand-alone gateway. */
  readonly peerKey: string | undefined;
}

interface Entry {
  readonly name: string;
  readonly url: string;
  readonly client: SubgraphClient;
  inFlight: number;
}

/** An operation planned on the last supergraph may have this many calls still to make, one after another. */
const RETIREMENT_TIMEOUTS = 6;

/** Every subgraph of the current supergraph, by name. */
export class Subgraphs implements HealthSource {
  readonly #options: SubgraphsOptions;
  #current = new Map<string, Entry>();
  readonly #retired = new Map<Entry, NodeJS.Timeout>();

  constructor(options: SubgraphsOptions) {
    this.#options = options;
  }

  /** Checks the URLs of a supergraph and changes nothing. The function that it returns switches to them. */
  prepare(supergraphSdl: string): () => void {
    const openers = [...subgraphUrls(supergraphSdl)].map(([name, url]) => ({
      name,
      url,
      open: this.#opener(name, url),
    }));
    return () => {
      const previous = this.#current;
      this.#current = new Map();
      for (const { name, url, open } of openers) {
        const kept = previous.get(name);
        this.#current.set(name, kept?.url === url ? kept : { name, url, client: open(), inFlight: 0 });
      }
      for (const entry of previous.values()) if (this.#current.get(entry.name) !== entry) this.#retire(entry);
    };
  }

  /** Never rejects: a failure becomes UNAVAILABLE, so that the rest of the operation is still answered. */
  async fetch(
    name: string,
    request: SubgraphRequest,
    kind: CallKind,
    context: OperationContext,
  ): Promise<FormattedExecutionResult> {
    const { logger, settings } = this.#options;
    const { requestId, scope } = context;
    const startedAt = performance.now();
    const call = context.observer?.beginCall(name, kind);
    const entry = this.#current.get(name) ?? [...this.#retired.keys()].findLast((each) => each.name === name);
    if (entry === undefined || entry.inFlight >= settings.subgraphCalls.maxInFlight) {
      logger.debug({ requestId, subgraph: name }, 'Shed a subgraph call');
      return this.#observed(name, unavailableResult(name, false), startedAt, call);
    }

    let result: FormattedExecutionResult;
    entry.inFlight++;
    try {
      const within = call ? { ...context, call, scope: scope && scopeWithin(scope, call) } : context;
      result = await entry.client.call(request, kind, within);
      if (logger.isLevelEnabled('debug'))
        logger.debug({ requestId, subgraph: name, kind }, 'Called a subgraph');
    } catch (err) {
      const broken = err instanceof BrokenCircuitError;
      const mayHaveRun = err instanceof CallFailure ? err.mayHaveRun : !broken;
      logger[broken ? 'debug' : 'warn']({ err, requestId, subgraph: name, kind }, 'A subgraph call failed');
      result = unavailableResult(name, kind === 'mutation' && mayHaveRun);
    } finally {
      entry.inFlight--;
    }
    // A write with no known position can be seen only on a primary.
    if (scope && result.errors?.some((error) => error.extensions?.inDoubt === true))
      scope.positions.incomplete = true;
    return this.#observed(name, result, startedAt, call);
  }

  dependencies(): Record<string, DependencyHealth> {
    return Object.fromEntries([...this.#current].map(([name, { client }]) => [name, client.health()]));
  }

  /** Even with every subgraph down: all gateways see the same, and a balancer that ejects them all helps nobody. */
  canServe(): boolean {
    return true;
  }

  async close(): Promise<void> {
    for (const timer of this.#retired.values()) clearTimeout(timer);
    await Promise.all(
      [...this.#current.values(), ...this.#retired.keys()].map(({ client }) => client.close()),
    );
  }

  #observed(
    name: string,
    result: FormattedExecutionResult,
    startedAt: number,
    call: Activity | undefined,
  ): FormattedExecutionResult {
    const code = outcomeOf(result.errors);
    this.#options.metrics.subgraph(name).add(code, performance.now() - startedAt);
    call?.end(code === 'OK' ? undefined : { code });
    return result;
  }

  #opener(name: string, url: string): () => SubgraphClient {
    const { settings, logger, local, peerKey } = this.#options;
    const inProcess = local?.get(name);
    if (inProcess !== undefined)
      return () => new InProcessClient(inProcess, settings.subgraphCalls.timeoutMs);
    const destination = destinationOf(name, url, settings, peerKey);
    return () => new HttpClient(destination, settings.subgraphCalls, logger.child({ subgraph: name }));
  }

  #retire(entry: Entry): void {
    const close = (): void => {
      this.#retired.delete(entry);
      void entry.client.close();
    };
    const afterMs = this.#options.settings.subgraphCalls.timeoutMs * RETIREMENT_TIMEOUTS;
    this.#retired.set(entry, setTimeout(close, afterMs).unref());
  }
}

function unavailableResult(name: string, inDoubt: boolean): FormattedExecutionResult {
  const message = inDoubt
    ? `The ${name} subgraph did not answer, so the mutation may or may not have been applied. Check before repeating it.`
    : `The ${name} subgraph is unavailable. Try again shortly.`;
  return { errors: [{ message, extensions: { code: 'UNAVAILABLE', ...(inDoubt && { inDoubt }) } }] };
}

/** The routing URL of each subgraph by its name. Empty for one that was composed without. */
function subgraphUrls(supergraphSdl: string): Map<string, string> {
  const urls = new Map<string, string>();
  for (const definition of parse(supergraphSdl, { noLocation: true }).definitions) {
    if (definition.kind !== Kind.ENUM_TYPE_DEFINITION) continue;
    for (const directive of definition.values?.flatMap((value) => value.directives ?? []) ?? []) {
      if (directive.name.value !== 'join__graph') continue;
      const argument = (name: string): string => {
        const value = directive.arguments?.find((each) => each.name.value === name)?.value;
        return value?.kind === Kind.STRING ? value.value : '';
      };
      urls.set(argument('name'), argument('url'));
    }
  }
  if (urls.size === 0)
    throw new Error('It names no subgraph. Give a composed supergraph, not the schema of a subgraph.');
  return urls;
}
