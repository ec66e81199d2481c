/**
 * Calls `expire` after `ms`, unless the returned function is called first.
 *
 * After a stall of this process, timers run before sockets are read. Waiting one more turn of the event loop
 * lets an answer that arrived in time win, so that our own slowness is not blamed on a peer.
 */
export function deadline(ms: number, expire: () => void): () => void {
  let cancelled = false;
  const timer = setTimeout(() => setImmediate(() => cancelled || expire()), ms);
  return () => {
    cancelled = true;
    clearTimeout(timer);
  };
}

/** Settles like `work`, or gives `undefined` after `ms` and leaves `work` running. */
export function atMost<T>(ms: number, work: Promise<T>): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    const cancel = deadline(ms, () => resolve(undefined));
    work.then(resolve, reject).finally(cancel);
  });
}

/** Runs a background task again and again, never twice at once. The task handles its own errors. */
export class Repeater {
  readonly #task: () => Promise<void>;
  readonly #pauseMs: number;
  #running: Promise<void> | undefined;
  #queued: Promise<void> | undefined;
  #timer: NodeJS.Timeout | undefined;
  #stopped = false;

  constructor(pauseMs: number, task: () => Promise<void>) {
    this.#pauseMs = pauseMs;
    this.#task = task;
  }

  /** Resolves after a run that began no earlier than this call. The first call starts the repetition. */
  run(): Promise<void> {
    if (this.#stopped) return Promise.resolve();
    if (this.#running) {
      return (this.#queued ??= this.#running.then(() => {
        this.#queued = undefined;
        return this.#running ?? this.run();
      }));
    }
    clearTimeout(this.#timer);
    return (this.#running = this.#task().finally(() => {
      this.#running = undefined;
      if (!this.#stopped) this.#timer = setTimeout(() => void this.run(), this.#pauseMs);
    }));
  }

  /** Resolves once the run in progress, if any, has ended. */
  async stop(): Promise<void> {
    this.#stopped = true;
    clearTimeout(this.#timer);
    await this.#running;
  }
}
