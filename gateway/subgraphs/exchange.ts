import type { IncomingHttpHeaders } from 'node:http';
import type { Dispatcher } from 'undici';
import { CallFailure } from './subgraph-client.ts';

export const TOO_LONG = 'The response is longer than subgraphCalls.responseBytes';

export interface HttpAnswer {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  readonly body: string;
}

/**
 * One request and its response, on undici's lowest interface: that needs no stream or abort signal,
 * and tells whether the request reached a socket, which decides if a mutation is in doubt.
 */
export class Exchange implements Dispatcher.DispatchHandler {
  readonly answer: Promise<HttpAnswer>;
  readonly #resolve: (answer: HttpAnswer) => void;
  readonly #reject: (failure: CallFailure) => void;
  readonly #deadline: NodeJS.Timeout;
  readonly #chunks: Buffer[] = [];
  #bytesLeft: number;
  #controller: Dispatcher.DispatchController | undefined;
  #failure: CallFailure | undefined;
  #status = 0;
  #headers: IncomingHttpHeaders = {};

  constructor(timeoutMs: number, maxBytes: number) {
    ({
      promise: this.answer,
      resolve: this.#resolve,
      reject: this.#reject,
    } = Promise.withResolvers<HttpAnswer>());
    this.#deadline = setTimeout(() => this.abandon('No answer within subgraphCalls.timeoutMs'), timeoutMs);
    this.#bytesLeft = maxBytes;
  }

  abandon(reason: string, facts?: { ownFault?: boolean; cause?: unknown }): void {
    if (this.#failure !== undefined) return;
    clearTimeout(this.#deadline);
    this.#failure = new CallFailure(reason, { mayHaveRun: this.#controller !== undefined, ...facts });
    this.#reject(this.#failure);
    if (facts?.cause === undefined) this.#controller?.abort(this.#failure);
  }

  onRequestStart(controller: Dispatcher.DispatchController): void {
    this.#controller = controller;
    // The caller was told that it did not run, so it must not leave once a connection turns up.
    if (this.#failure !== undefined) controller.abort(this.#failure);
  }

  onResponseStart(_: Dispatcher.DispatchController, status: number, headers: IncomingHttpHeaders): void {
    this.#status = status;
    this.#headers = headers;
  }

  onResponseData(_: Dispatcher.DispatchController, chunk: Buffer): void {
    this.#bytesLeft -= chunk.length;
    if (this.#bytesLeft >= 0) this.#chunks.push(chunk);
    else this.abandon(TOO_LONG, { ownFault: true });
  }

  onResponseEnd(): void {
    clearTimeout(this.#deadline);
    const body = String(this.#chunks.length === 1 ? this.#chunks[0] : Buffer.concat(this.#chunks));
    this.#resolve({ status: this.#status, headers: this.#headers, body });
  }

  onResponseError(_: Dispatcher.DispatchController, cause: NodeJS.ErrnoException): void {
    this.abandon('The connection failed', { cause, ownFault: cause.code === 'UND_ERR_INVALID_ARG' });
  }
}
