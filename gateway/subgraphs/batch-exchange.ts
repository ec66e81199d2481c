import type { Dispatcher } from 'undici';
import { batchFormat } from '../../shared/subgraph/batch-format.ts';
import { CallFailure } from './call-failure.ts';
import { Exchange, TOO_LONG, type HttpAnswer } from './exchange.ts';

const NEWLINE = 10;
/** Enough of a line to tell whose it is. */
const INDEX_BYTES = 16;

type OnAnswer = (index: number, answer: HttpAnswer | CallFailure) => void;

/** An exchange whose response is the lines of a batch. Each is handed on as soon as it is whole. */
export class BatchExchange extends Exchange {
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
