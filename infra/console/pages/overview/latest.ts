import { atMost } from '../../../../shared/platform/time.ts';

/** A page that has an earlier answer waits only briefly for a new one. */
const WAIT_MS = 1000;
/** Longer than it takes to give up on a frozen node. */
const FIRST_WAIT_MS = 4000;
/** An answer from when somebody last looked, an hour ago, would mislead. */
const KEEP_MS = 15_000;

/** The answer to a question that may be slow. It is asked once at a time, however many pages want it. */
export class Latest<T> {
  readonly #freshMs: (value: T) => number;
  readonly #ask: () => Promise<T>;
  readonly #waitMs: number;
  #known: { readonly value: T; readonly at: number } | undefined;
  #asking: Promise<void> | undefined;

  constructor(freshMs: (value: T) => number, ask: () => Promise<T>, waitMs = WAIT_MS) {
    this.#waitMs = waitMs;
    this.#freshMs = freshMs;
    this.#ask = ask;
  }

  /** Without asking. */
  get last(): T | undefined {
    return this.#known?.value;
  }

  /** Undefined while there is no recent answer. */
  async get(): Promise<T | undefined> {
    const age = (): number => performance.now() - (this.#known?.at ?? -Infinity);
    if (age() > KEEP_MS) this.#known = undefined;
    if (!this.#known || age() > this.#freshMs(this.#known.value)) {
      this.#asking ??= this.#ask()
        .then((value) => void (this.#known = { value, at: performance.now() }))
        .finally(() => (this.#asking = undefined));
      await atMost(this.#known ? this.#waitMs : FIRST_WAIT_MS, this.#asking);
    }
    return this.#known?.value;
  }
}
