import type { Dispatcher } from 'undici';
import { PEER_KEY_HEADER } from '../../shared/request/scope-headers.ts';
import { BATCH_HEADER, batchFormat } from '../../shared/subgraph/calls/protocol.ts';
import { Exchange, TOO_LONG, type HttpAnswer } from './exchange.ts';
import { CallFailure } from './subgraph-client.ts';

/** Sends one HTTP request, and gives the exchange's answer. */
type Post = (headers: Record<string, string>, body: string, exchange: Exchange) => Promise<HttpAnswer>;

interface Call extends PromiseWithResolvers<HttpAnswer> {
  readonly headers: Record<string, string>;
  readonly body: string;
  readonly timeoutMs: number;
}

/** Far below what a subgraph accepts. A longer call travels alone. */
const FULL_CHARACTERS = 256 * 1024;
const NEWLINE = 10;
/** Enough of a line to tell whose it is. */
const INDEX_BYTES = 16;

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

type OnAnswer = (index: number, answer: HttpAnswer | CallFailure) => void;

/** An exchange whose response is the lines of a batch. Each is handed on as soon as it is whole. */
class BatchExchange extends Exchange {
  readonly #maxBytes: number;
  readonly #onAnswer: OnAnswer;
  #parts: Buffer[] = [];
  #bytes = 0;

  /** @param maxBytes For each line. A longer one is read past, and fails only its own call. */
  constructor(timeoutMs: number, maxBytes: number, onAnswer: OnAnswer) {
    super(timeoutMs, maxBytes);
    this.#maxBytes = maxBytes;
    this.#onAnswer = onAnswer;
  }

  override onResponseData(_: Dispatcher.DispatchController, chunk: Buffer): void {
    try {
      this.#read(chunk);
    } catch {
      this.abandon('The batch has a line that is no answer');
    }
  }

  #read(chunk: Buffer): void {
    for (let start = 0; start < chunk.length;) {
      const end = chunk.indexOf(NEWLINE, start);
      const part = chunk.subarray(start, end < 0 ? undefined : end);
      if (this.#bytes <= this.#maxBytes) {
        this.#parts.push(part);
        if ((this.#bytes += part.length) > this.#maxBytes) this.#refuse();
      }
      if (end < 0) return;
      if (this.#bytes <= this.#maxBytes) {
        const line = String(this.#parts.length === 1 ? part : Buffer.concat(this.#parts));
        this.#onAnswer(...batchFormat.readLine(line));
      }
      this.#parts = [];
      this.#bytes = 0;
      start = end + 1;
    }
  }

  #refuse(): void {
    const index = batchFormat.readIndex(String(Buffer.concat(this.#parts, INDEX_BYTES)));
    this.#parts = [];
    this.#onAnswer(index, new CallFailure(TOO_LONG, { mayHaveRun: true, ownFault: true }));
  }
}
