import type { ReshardProgress } from '../../shared/data/topology/reshard-state.ts';
import { report } from './terminal.ts';

const RESHARD_BAR_WIDTH = 20;
const LOG_EVERY_MS = 5000;
const TRANSFER_BAR_WIDTH = 30;
const REDRAW_EVERY_MS = 100;

const whole = (value: number): string => Math.round(value).toLocaleString('en');

function duration(seconds: number): string {
  if (seconds < 120) return `${seconds} s`;
  return seconds < 7200 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

const bar = (done: number, total: number, width: number): string =>
  '#'.repeat(Math.floor((width * done) / total)).padEnd(width, '-');

/** One line: the phase, and where rows are counted a bar with rate and time left. */
export function formatProgress({
  phase,
  running,
  rowsDone,
  rowsTotal,
  rowsPerSecond,
  secondsLeft,
}: ReshardProgress): string {
  if (rowsTotal === 0) return phase;
  const pace =
    running && secondsLeft !== null ? `, ${whole(rowsPerSecond)} rows/s, ${duration(secondsLeft)} left` : '';
  return `${phase} [${bar(rowsDone, rowsTotal, RESHARD_BAR_WIDTH)}] ${whole(rowsDone)} of ${whole(rowsTotal)} rows${pace}`;
}

const CLEAR_LINE = '\r\u001b[2K';

/** A bar that is redrawn on a terminal. Elsewhere it is a line for each phase, and one every few seconds. */
export class ReshardProgressBar implements Disposable {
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

/** Redraws one line on a terminal. Anywhere else it writes a line now and then. */
export class TransferProgressBar {
  #shownAt = performance.now();
  #drawn = false;

  show(label: string, rows: number, total?: number): void {
    const { isTTY, columns } = process.stderr;
    if (performance.now() - this.#shownAt < (isTTY ? REDRAW_EVERY_MS : LOG_EVERY_MS)) return;
    this.#shownAt = performance.now();
    let line = `${label} ${whole(rows)} rows`;
    if (total) {
      line = `[${bar(rows, total, TRANSFER_BAR_WIDTH)}] ${Math.floor((100 * rows) / total)}% ${line} of ${whole(total)}`;
    }
    process.stderr.write(isTTY ? `\r${line.slice(0, (columns || 80) - 1)}\x1b[K` : `${line}\n`);
    this.#drawn = isTTY;
  }

  /** Writes a line that stays. */
  say(line: string): void {
    this.clear();
    report(line);
  }

  clear(): void {
    if (this.#drawn) process.stderr.write('\r\x1b[K');
    this.#drawn = false;
  }
}
