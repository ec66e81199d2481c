import { isDeepStrictEqual } from 'node:util';
import { Client } from 'undici';
import { Exchange as Call } from '../../../gateway/subgraphs/exchange.ts';

export interface Exchange {
  readonly body: string;
  readonly headers?: Record<string, string>;
  /** The whole response as JSON, or a test of it. */
  readonly expected: string | ((response: unknown) => boolean);
}

export interface Workload {
  readonly name: string;
  /** How many requests are under way at once. 32 by default. */
  readonly connections?: number;
  /** The nth request of a round to the server at `url`. */
  request(index: number, url: string): Exchange;
}

const CONNECTIONS = 32;
const TIMEOUT_MS = 30_000;
const MAX_BYTES = 2 ** 24;

/** Keeps one request under way on each connection until either bound is reached. Throws on a wrong response. */
export async function sendLoad(url: string, workload: Workload, bounds: { requests: number; ms: number }) {
  const { origin, pathname } = new URL(url);
  const latencies: number[] = [];
  const started = performance.now();
  let sent = 0;

  async function keepBusy(client: Client) {
    // However short the time, one request goes out: a round with none would check nothing.
    while (sent === 0 || (sent < bounds.requests && performance.now() - started < bounds.ms)) {
      const { body, headers, expected } = workload.request(sent++, url);
      const before = performance.now();
      // undici's lowest interface, so that sending takes as little as possible from the servers' cores.
      const call = new Call(TIMEOUT_MS, MAX_BYTES);
      client.dispatch(
        {
          method: 'POST',
          path: pathname,
          headers: { 'content-type': 'application/json', accept: 'application/json', ...headers },
          body,
        },
        call,
      );
      const { status, body: text } = await call.answer;
      latencies.push(performance.now() - before);
      if (status !== 200 || !isExpected(text, expected)) {
        throw new Error(`Wrong response to "${workload.name}": ${status} ${text.slice(0, 500)}`);
      }
    }
  }

  const clients = Array.from({ length: workload.connections ?? CONNECTIONS }, () => new Client(origin));
  try {
    await Promise.all(clients.map(keepBusy));
    return { latencies, ms: performance.now() - started };
  } finally {
    await Promise.all(clients.map((client) => client.destroy()));
  }
}

function isExpected(text: string, expected: Exchange['expected']) {
  if (typeof expected !== 'string') return expected(JSON.parse(text));
  return text === expected || isDeepStrictEqual(JSON.parse(text), JSON.parse(expected));
}
