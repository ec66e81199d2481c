import type { Logger } from 'pino';
import { ApiError, hasCode } from '../../platform/api-error.ts';
import { describeError } from '../../platform/telemetry/logger.ts';
import { Connection } from '../postgres/connection.ts';
import { ReplicaSet } from '../topology/replica-set.ts';
import { completeJob, failJob, holdJob, LOCK_MS, OUTAGE, type JobLock } from './job-table.ts';

/** A request's own try is left alone by workers for a while, and most end before they need a lock. */
const FIRST_LOCK_MS = 1000;
const RENEW_MS = 2000;

/** One tenant's queue on one shard. */
export interface Queue {
  readonly replicaSet: ReplicaSet;
  readonly database: string;
}

/**
 * One run of a job. While it lasts it keeps the job locked, so that no other worker starts it. It is given up, and its
 * signal aborts, at the deadline and when the lock is lost.
 */
export class Attempt {
  readonly #queue: Queue;
  readonly #lock: JobLock;
  readonly #logger: Logger;
  readonly #controller = new AbortController();
  /** `performance.now()` before the last statement that confirmed the lock. */
  #lockedAt = performance.now();
  /** The last statement that took or renewed the lock. Undefined if the job was never locked. */
  #locking: Promise<void> | undefined;
  #timer: NodeJS.Timeout | undefined;
  #reject: ((reason: Error) => void) | undefined;

  /** @param lock With an id, it is held already. */
  constructor(queue: Queue, lock: JobLock, logger: Logger) {
    this.#queue = queue;
    this.#lock = lock;
    this.#logger = logger;
    if (lock.id !== undefined) this.#locking = Promise.resolve();
  }

  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  /**
   * Settles once the queue has been told how `work` ended, or that it was given up.
   * @returns Whether the job has left the queue. One that was never locked is for the caller to remove.
   */
  async run(deadlineMs: number, work: () => Promise<void>): Promise<boolean> {
    const startedAt = performance.now();
    const tick = (): void => {
      const left = startedAt + deadlineMs - performance.now();
      if (left <= 0)
        return this.giveUp(new Error(`The job did not end within its deadline of ${deadlineMs} ms.`));
      this.#timer = setTimeout(tick, Math.min(left, RENEW_MS));
      this.#locking = Promise.all([this.#locking, this.#hold()]).then(() => undefined);
    };
    this.#timer = setTimeout(tick, Math.min(deadlineMs, FIRST_LOCK_MS));
    const working = work();
    try {
      await new Promise<void>((resolve, reject) => {
        this.#reject = reject;
        working.then(resolve, reject);
      });
    } catch (error) {
      const outage = hasCode(error, 'UNAVAILABLE') ? OUTAGE : '';
      await this.#end((connection) => failJob(connection, this.#lock, outage + describeError(error).message));
      // Work that pays no heed to the signal may yet succeed, and is then not done again.
      working
        .then(() => this.#send((connection) => completeJob(connection, this.#lock)))
        .catch(() => undefined);
      throw error;
    }
    return this.#end((connection) => completeJob(connection, this.#lock));
  }

  /** Does nothing once the work has ended. */
  giveUp(reason: Error): void {
    if (!this.#reject) return;
    this.#reject(reason);
    this.#controller.abort(reason);
  }

  async #hold(): Promise<void> {
    const askedAt = performance.now();
    const held = await this.#send((connection) => holdJob(connection, this.#lock)).catch(() => undefined);
    if (held) this.#lockedAt = Math.max(this.#lockedAt, askedAt);
    else if (held === false || performance.now() - this.#lockedAt > LOCK_MS - RENEW_MS)
      this.giveUp(
        new ApiError('UNAVAILABLE', 'The lock on the job was lost, so another worker may have it.'),
      );
  }

  async #end(tell: (connection: Connection) => Promise<void>): Promise<boolean> {
    clearTimeout(this.#timer);
    this.#reject = undefined;
    if (!this.#locking) return false;
    // A renewal that came after this would lock the job again.
    await this.#locking;
    await this.#send(tell).catch((err: unknown) =>
      this.#logger.debug(
        { err, shard: this.#queue.replicaSet.name },
        'A job stays locked until it is taken over',
      ),
    );
    return true;
  }

  #send<T>(work: (connection: Connection) => Promise<T>): Promise<T> {
    // Were it to wait in the pool's queue, an overload would have every slow job run twice.
    return this.#queue.replicaSet.router.onPrimary(this.#queue.database, work, { urgent: true });
  }
}
