const WIDTH = 30;
const TERMINAL_PAUSE_MS = 100;
const LOG_PAUSE_MS = 5000;

/** Redraws one line on a terminal. Anywhere else it writes a line now and then. */
export class ProgressBar {
  readonly #output: NodeJS.WriteStream;
  #shownAt = performance.now();
  #drawn = false;

  constructor(output: NodeJS.WriteStream) {
    this.#output = output;
  }

  show(label: string, rows: number, total?: number): void {
    const { isTTY, columns } = this.#output;
    if (performance.now() - this.#shownAt < (isTTY ? TERMINAL_PAUSE_MS : LOG_PAUSE_MS)) return;
    this.#shownAt = performance.now();
    let line = `${label} ${rows.toLocaleString('en')} rows`;
    if (total) {
      const bar = '#'.repeat(Math.floor((WIDTH * rows) / total)).padEnd(WIDTH, '-');
      line = `[${bar}] ${Math.floor((100 * rows) / total)}% ${line} of ${total.toLocaleString('en')}`;
    }
    this.#output.write(isTTY ? `\r${line.slice(0, (columns || 80) - 1)}\x1b[K` : `${line}\n`);
    this.#drawn = isTTY;
  }

  /** Writes a line that stays. */
  say(line: string): void {
    this.clear();
    this.#output.write(`${line}\n`);
  }

  clear(): void {
    if (this.#drawn) this.#output.write('\r\x1b[K');
    this.#drawn = false;
  }
}
