import type { GraphQLFormattedError } from 'graphql';
import { Agent, request } from 'undici';
import type { Settings } from '../../config/settings.ts';
import { ApiError, unavailable, type ErrorCode } from '../../platform/api-error.ts';
import { absorbTimeline } from '../../platform/telemetry/timeline.ts';
import { Failover, type Candidate, type InstanceState } from '../../platform/http/failover.ts';
import { peerKey } from '../../request/derive-key.ts';
import type { RequestScope } from '../../request/request-scope.ts';
import { absorbPositions, scopeToHeaders } from '../../request/scope-headers.ts';
import { STEPS_PATH } from './protocol.ts';

/** Just above the deadline within which a subgraph reports its own shard as unavailable. */
const DEADLINE_MARGIN_MS = 300;
const PROBE_MS = 3000;

interface StepAnswer {
  readonly data?: unknown;
  readonly errors?: GraphQLFormattedError[];
}

/** Calls the steps of subgraphs in other processes. Steps are idempotent, so a failed call goes to the next instance. */
export class RemoteSteps {
  readonly #peerKey: string;
  readonly #deadlineMs: number;
  /** Connections are not capped: steps that wait for a frozen shard would hold them all. */
  readonly #agent = new Agent();
  readonly #subgraphs = new Map<string, { peers: Peer[]; failover: Failover<Peer> }>();

  constructor({ secret = '', database, subgraphs }: Pick<Settings, 'secret' | 'database' | 'subgraphs'>) {
    this.#peerKey = peerKey(secret);
    this.#deadlineMs = database.statementMs + DEADLINE_MARGIN_MS;
    for (const [name, subgraph] of Object.entries(subgraphs)) {
      const peers = (subgraph.urls ?? []).map((url) => new Peer(url, this.#agent));
      if (peers.length > 0) this.#subgraphs.set(name, { peers, failover: new Failover(peers) });
    }
  }

  async call(subgraph: string, step: string, input: unknown, scope: RequestScope): Promise<unknown> {
    const remote = this.#subgraphs.get(subgraph);
    if (!remote)
      throw new Error(`Subgraph ${subgraph} is not in this process. Set subgraphs.${subgraph}.urls.`);
    const { peers, failover } = remote;
    for (const peer of peers) if (peer.state === 'unready') peer.suspect();
    const signal = AbortSignal.timeout(this.#deadlineMs);
    const { data, errors } = await failover
      .call({
        send: (peer) =>
          this.#post(peer, step, input, scope, signal).catch((error: unknown) => {
            if (peers.length > 1) peer.suspect();
            throw error;
          }),
        // One more try than there are instances, for a kept-alive connection that had just been closed.
        goesOn: (_, failures) => failures <= peers.length && !signal.aborted,
      })
      .catch((cause: unknown) => {
        throw unavailable(`Subgraph ${subgraph}`, cause);
      });
    const [error] = errors ?? [];
    if (!error) return data;
    const { code, ...extensions } = error.extensions ?? {};
    if (code === 'INTERNAL_SERVER_ERROR')
      throw new Error(`Step ${subgraph}.${step} failed. The log of ${subgraph} has the cause.`);
    throw new ApiError(code as ErrorCode, error.message, extensions);
  }

  async close(): Promise<void> {
    await this.#agent.destroy();
  }

  async #post(
    peer: Peer,
    step: string,
    input: unknown,
    scope: RequestScope,
    signal: AbortSignal,
  ): Promise<StepAnswer> {
    const url = `${peer.url}${STEPS_PATH}${encodeURIComponent(step)}`;
    const headers = { ...scopeToHeaders(scope, this.#peerKey), 'content-type': 'application/json' };
    const body = JSON.stringify(input ?? null);
    const response = await request(url, { method: 'POST', headers, body, signal, dispatcher: this.#agent });
    const text = await response.body.text();
    if (response.statusCode !== 200)
      throw new Error(`The step was answered with status ${response.statusCode}.`);
    absorbPositions(scope, response.headers);
    absorbTimeline(scope.activity, text);
    return JSON.parse(text) as StepAnswer;
  }
}

/** An instance of another subgraph. Unlike a gateway, a subgraph probes one only after it has failed a call. */
class Peer implements Candidate {
  readonly url: string;
  state: InstanceState = 'ready';
  /** Not counted, so the peers that are ready take turns. */
  readonly inFlight = 0;
  readonly #agent: Agent;
  #probing = false;

  constructor(url: string, agent: Agent) {
    this.url = url.replace(/\/+$/, '');
    this.#agent = agent;
  }

  /** Puts it last until it answers a probe: if it is frozen, it uses up the deadline of each call that begins with it. */
  suspect(): void {
    this.state = 'unready';
    if (this.#probing) return;
    this.#probing = true;
    request(`${this.url}/health/ready`, { signal: AbortSignal.timeout(PROBE_MS), dispatcher: this.#agent })
      .then(async ({ statusCode, body }) => {
        await body.dump();
        if (statusCode === 200) this.state = 'ready';
      })
      .catch(() => undefined)
      .finally(() => (this.#probing = false));
  }
}
