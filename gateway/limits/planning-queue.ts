import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { ApiError } from '../../shared/platform/api-error.ts';

/** After a document that took longer than this, the process is left to other work for as long again. */
const SLOW_MS = 50;
/** Waiting requests hold places of `gateway.maxInFlight`, and one caller must not fill those. */
const MAX_WAITING = 500;

function cpuMs(): number {
  const { user, system } = process.threadCpuUsage();
  return (user + system) / 1000;
}

/**
 * Validating and planning a document blocks the process. So new documents go one to a turn of the event loop, with
 * callers taking turns: known operations are served in between, and the time spent can be put down to one caller.
 */
export class PlanningQueue {
  /** By caller, in the order of their turns. */
  readonly #waiting = new Map<string, { start(): void; onSpent(ms: number): void }[]>();
  #working = false;

  /** @param onSpent Gets the CPU time that `work` took before it first waited for I/O. */
  run<T>(caller: string, work: () => Promise<T>, onSpent: (ms: number) => void): Promise<T> {
    const queue = this.#waiting.get(caller) ?? [];
    if (queue.length >= MAX_WAITING)
      throw new ApiError(
        'UNAVAILABLE',
        'Too many of your new documents wait to be planned. Try again shortly.',
      );
    return new Promise((resolve) => {
      queue.push({ start: () => resolve(new Promise<T>((settle) => settle(work()))), onSpent });
      this.#waiting.set(caller, queue);
      if (!this.#working) void this.#work();
    });
  }

  async #work(): Promise<void> {
    this.#working = true;
    for (const [caller, queue] of this.#waiting) {
      await nextTurn();
      const before = cpuMs();
      const next = queue.shift();
      next?.start();
      // A tick that a promise queues runs once every promise that can go on has done so.
      await new Promise((resolve) => process.nextTick(resolve));
      const spent = cpuMs() - before;
      next?.onSpent(spent);
      if (spent > SLOW_MS) await sleep(spent);
      this.#waiting.delete(caller);
      if (queue.length > 0) this.#waiting.set(caller, queue);
    }
    this.#working = false;
  }
}
