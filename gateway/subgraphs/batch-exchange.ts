import type { Dispatcher } from 'undici';
import { batchFormat } from '../../shared/subgraph/batch-format.ts';
import { Exchange, type HttpAnswer } from './exchange.ts';

const NEWLINE = 10;

/** An exchange whose response is the lines of a batch. Each is handed on as soon as it is whole. */
export class BatchExchange extends Exchange {
  readonly #maxBytes: number;
  readonly #onAnswer: (index: number, answer: HttpAnswer) => void;
  #parts: Buffer[] = [];
  #bytes = 0;

  /** @param maxBytes For each line. */
  constructor(timeoutMs: number, maxBytes: number, onAnswer: (index: number, answer: HttpAnswer) => void) {
    super(timeoutMs, maxBytes);
    this.#maxBytes = maxBytes;
    this.#onAnswer = onAnswer;
  }

  override onResponseData(_: Dispatcher.DispatchController, chunk: Buffer): void {
    try {
      this.#read(chunk);
    } catch {
      this.abandon('The batch has an answer that is too long, or none at all');
    }
  }

  #read(chunk: Buffer): void {
    for (let start = 0; start < chunk.length;) {
      const end = chunk.indexOf(NEWLINE, start);
      const part = chunk.subarray(start, end < 0 ? undefined : end);
      this.#parts.push(part);
      if ((this.#bytes += part.length) > this.#maxBytes) throw new Error('An answer is too long.');
      if (end < 0) return;
      const line = String(this.#parts.length === 1 ? part : Buffer.concat(this.#parts));
      this.#parts = [];
      this.#bytes = 0;
      this.#onAnswer(...batchFormat.readLine(line));
      start = end + 1;
    }
  }
}
