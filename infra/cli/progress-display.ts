import type { ReshardProgress } from '../../shared/data/topology/reshard-state.ts';
import { formatProgress } from './format-progress.ts';
import { report } from './report.ts';

const LOG_EVERY_MS = 5000;
const CLEAR_LINE = '\r\u001b[2K';

/** A bar that is redrawn on a terminal. Elsewhere it is a line for each phase, and one every few seconds. */
export class ProgressDisplay implements Disposable {
  #last = { step: '', at: 0 };

  show(progress: ReshardProgress): void {
    const line = formatProgress(progress);
    if (process.stderr.isTTY) {
      process.stderr.write(CLEAR_LINE + line.slice(0, (process.stderr.columns || Infinity) - 1));
      return;
    }
    const step = `${progress.phase} ${progress.rowsPerSecond > 0}`;
    if (step === this.#last.step && performance.now() - this.#last.at < LOG_EVERY_MS) return;
    this.#last = { step, at: performance.now() };
    report(line);
  }

  report(line: string): void {
    this[Symbol.dispose]();
    report(line);
  }

  [Symbol.dispose](): void {
    if (process.stderr.isTTY) process.stderr.write(CLEAR_LINE);
  }
}
