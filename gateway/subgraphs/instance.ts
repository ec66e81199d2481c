import { type Dispatcher, Pool } from 'undici';
import type { Settings } from '../../shared/config/settings.ts';
import { InFlight } from '../../shared/time/in-flight.ts';
import { Exchange, type HttpAnswer } from './exchange.ts';

export type InstanceState = 'ready' | 'unready' | 'frozen';

const PROBE_INTERVAL_MS = 500;
const CONNECT_MS = 2500;
/** Timers run before sockets are read, so after a stall of this process an answer may be waiting unseen. */
const SECOND_LOOK_MS = 100;

/** One address of a subgraph, with its connections. */
export class Instance {
  state: InstanceState = 'ready';
  readonly #pool: Pool;
  readonly #path: string;
  readonly #settings: Settings['subgraphCalls'];
  readonly #calls = new InFlight<Exchange>();
  #answers = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(endpoint: URL, settings: Settings['subgraphCalls']) {
    this.#path = endpoint.pathname + endpoint.search;
    this.#settings = settings;
    // Connections are not capped: calls that wait for a frozen shard would hold them all, and block the rest.
    this.#pool = new Pool(endpoint.origin, {
      connectTimeout: CONNECT_MS,
      keepAliveMaxTimeout: settings.keepAliveMs,
      headersTimeout: 0,
      bodyTimeout: 0,
    });
  }

  get inFlight(): number {
    return this.#calls.size;
  }

  async post(headers: Record<string, string>, body: string, timeoutMs: number): Promise<HttpAnswer> {
    const exchange = this.#dispatch({ method: 'POST', path: this.#path, headers, body }, timeoutMs);
    const end = this.#calls.add(exchange);
    try {
      const answer = await exchange.answer;
      this.#answers++;
      return answer;
    } finally {
      end();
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
    const { probeMs, timeoutMs } = this.#settings;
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
        for (const call of this.#calls) call.abandon('The instance is frozen');
      } else {
        silent = true;
        timer = setTimeout(look, SECOND_LOOK_MS);
      }
    };
    let timer = setTimeout(look, probeMs);
    const started = performance.now();
    try {
      const { status } = await this.#dispatch({ method: 'GET', path }, probeMs * 2 + timeoutMs).answer;
      become(status === 200 ? 'ready' : 'unready');
    } catch {
      if (this.state !== 'frozen' || performance.now() - started < probeMs) become('unready');
    } finally {
      clearTimeout(timer);
    }
  }

  #dispatch(request: Dispatcher.DispatchOptions, timeoutMs: number): Exchange {
    const exchange = new Exchange(timeoutMs, this.#settings.responseBytes);
    this.#pool.dispatch(request, exchange);
    return exchange;
  }
}
