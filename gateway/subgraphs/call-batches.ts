import { PEER_KEY_HEADER } from '../../shared/request/scope-headers.ts';
import { BATCH_HEADER, batchFormat } from '../../shared/subgraph/batch-format.ts';
import { BatchExchange } from './batch-exchange.ts';
import { CallFailure } from './call-failure.ts';
import { Exchange, type HttpAnswer } from './exchange.ts';

/** Sends one HTTP request, and gives the exchange's answer. */
type Post = (headers: Record<string, string>, body: string, exchange: Exchange) => Promise<HttpAnswer>;

interface Call extends PromiseWithResolvers<HttpAnswer> {
  readonly headers: Record<string, string>;
  readonly body: string;
  readonly timeoutMs: number;
}

/** Far below what a subgraph accepts. A longer call travels alone. */
const FULL_CHARACTERS = 256 * 1024;

/** Gathers the queries of one turn of the event loop for one instance: HTTP costs more than most of them do. */
export class CallBatches {
  readonly #post: Post;
  readonly #maxBytes: number;
  #calls: Call[] = [];
  #characters = 0;

  /** @param maxBytes Of each answer. */
  constructor(post: Post, maxBytes: number) {
    this.#post = post;
    this.#maxBytes = maxBytes;
  }

  add(headers: Record<string, string>, body: string, timeoutMs: number): Promise<HttpAnswer> {
    if (this.#characters + body.length > FULL_CHARACTERS) this.#send();
    this.#characters += body.length;
    const { promise, resolve, reject } = Promise.withResolvers<HttpAnswer>();
    if (this.#calls.push({ headers, body, timeoutMs, promise, resolve, reject }) === 1)
      setImmediate(() => this.#send());
    return promise;
  }

  #send(): void {
    const calls = this.#calls;
    const [first] = calls;
    if (!first) return;
    this.#calls = [];
    this.#characters = 0;
    const { headers, body, timeoutMs } = first;
    if (calls.length === 1)
      return first.resolve(this.#post(headers, body, new Exchange(timeoutMs, this.#maxBytes)));

    const open = new Map(calls.entries());
    const exchange = new BatchExchange(timeoutMs, this.#maxBytes, (index, answer) => {
      if (answer instanceof CallFailure) open.get(index)?.reject(answer);
      else open.get(index)?.resolve(answer);
      open.delete(index);
    });
    const outer = {
      [PEER_KEY_HEADER]: headers[PEER_KEY_HEADER] ?? '',
      [BATCH_HEADER]: '1',
      'content-type': 'application/json',
    };
    const failRest = (failure: () => unknown): void => open.forEach(({ reject }) => reject(failure()));
    this.#post(outer, batchFormat.request(calls), exchange).then(
      ({ status }) =>
        failRest(() => new CallFailure(`HTTP ${status} left the call unanswered`, { mayHaveRun: true })),
      (error: unknown) => failRest(() => error),
    );
  }
}
