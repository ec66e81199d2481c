import { closeSync, existsSync, openSync, readSync, statSync } from 'node:fs';

/** Follows a log file from the moment of its own creation. */
export class LogReader {
  readonly #path: string;
  #offset: number;

  constructor(path: string) {
    this.#path = path;
    this.#offset = this.#size();
  }

  /** The whole lines written since the last call. */
  next(): string {
    const size = this.#size();
    if (size < this.#offset) this.#offset = 0;
    if (size === this.#offset) return '';
    const buffer = Buffer.alloc(size - this.#offset);
    const file = openSync(this.#path, 'r');
    readSync(file, buffer, { position: this.#offset });
    closeSync(file);
    const length = buffer.lastIndexOf('\n') + 1;
    this.#offset += length;
    return buffer.toString('utf8', 0, length);
  }

  #size(): number {
    return existsSync(this.#path) ? statSync(this.#path).size : 0;
  }
}
