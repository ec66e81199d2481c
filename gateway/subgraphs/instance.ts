import { Pool } from 'undici';
import type { Settings } from '../../shared/config/settings.ts';
import type { Candidate, InstanceState } from '../../shared/platform/http/failover.ts';
import { InFlight } from '../../shared/platform/in-flight.ts';
import { BATCH_HEADER } from '../../shared/subgraph/calls/protocol.ts';
import { CallBatches } from './call-batches.ts';
import { Exchange, type HttpAnswer } from './exchange.ts';

const PROBE_INTERVAL_MS = 500;
const CONNECT_MS = 2500;
/** Timers run before sockets are read, so after a stall of this process an answer may be waiting unseen. */
const SECOND_LOOK_MS = 100;

/** One address of a subgraph, with its connections. */
export class Instance implements Candidate {
  state: InstanceState = 'ready';
  inFlight = 0;
  readonly #pool: Pool;
  readonly #path: string;
  readonly #settings: Settings['subgraphCalls'];
  readonly #exchanges = new InFlight<Exchange>();
  readonly #batches: CallBatches;
  #takesBatches = false;
  #answers = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(endpoint: URL, settings: Settings['subgraphCalls']) {
    this.#path = endpoint.pathname + endpoint.search;
    this.#settings = settings;
    this.#batches = new CallBatches((...request) => this.#post(...request), settings.responseBytes);
    // Connections are not capped: calls that wait for a frozen shard would hold them all, and block the rest.
    this.#pool = new Pool(endpoint.origin, {
      connectTimeout: CONNECT_MS,
      keepAliveMaxTimeout: settings.keepAliveMs,
      headersTimeout: 0,
      bodyTimeout: 0,
    });
  }

  /** @param inBatch Lets it share a request with other queries, if the instance has said that it takes that. */
  async post(
    headers: Record<string, string>,
    body: string,
    timeoutMs: number,
    inBatch: boolean,
  ): Promise<HttpAnswer> {
    this.inFlight++;
    try {
      const answer = await (inBatch && this.#takesBatches
        ? this.#batches.add(headers, body, timeoutMs)
        : this.#post(headers, body, new Exchange(timeoutMs, this.#settings.responseBytes)));
      this.#answers++;
      return answer;
    } finally {
      this.inFlight--;
    }
  }

  /** Keeps `state` current until closed. */
  watch(path: string, onChange: (state: InstanceState) => void): void {
    const become = (state: InstanceState): void => {
      if (state === this.state || this.#pool.destroyed) return;
      this.state = state;
      onChange(state);
    };
    const loop = async (): Promise<void> => {
      await this.#probe(path, become);
      if (!this.#pool.destroyed) this.#timer = setTimeout(() => void loop(), PROBE_INTERVAL_MS).unref();
    };
    void loop();
  }

  close(): Promise<void> {
    clearTimeout(this.#timer);
    return this.#pool.destroy();
  }

  /** The probe stays open while the instance is frozen, so a thaw is seen at once. */
  async #probe(path: string, become: (state: InstanceState) => void): Promise<void> {
    const { probeMs, timeoutMs, responseBytes } = this.#settings;
    let answersBefore = this.#answers;
    let silent = false;
    const look = (): void => {
      if (this.#answers !== answersBefore) {
        // Busy, not frozen.
        answersBefore = this.#answers;
        silent = false;
        timer = setTimeout(look, probeMs);
      } else if (silent) {
        become('frozen');
        for (const exchange of this.#exchanges) exchange.abandon('The instance is frozen');
      } else {
        silent = true;
        timer = setTimeout(look, SECOND_LOOK_MS);
      }
    };
    let timer = setTimeout(look, probeMs);
    const started = performance.now();
    try {
      const exchange = new Exchange(probeMs * 2 + timeoutMs, responseBytes);
      this.#pool.dispatch({ method: 'GET', path }, exchange);
      const { status } = await exchange.answer;
      become(status === 200 ? 'ready' : 'unready');
    } catch {
      if (this.state !== 'frozen' || performance.now() - started < probeMs) become('unready');
    } finally {
      clearTimeout(timer);
    }
  }

  #post(headers: Record<string, string>, body: string, exchange: Exchange): Promise<HttpAnswer> {
    this.#pool.dispatch({ method: 'POST', path: this.#path, headers, body }, exchange);
    const end = this.#exchanges.add(exchange);
    exchange.answer.then((answer) => {
      end();
      this.#takesBatches = answer.headers[BATCH_HEADER] !== undefined;
    }, end);
    return exchange.answer;
  }
}
