import { setTimeout as sleep } from 'node:timers/promises';
import { hasCode } from '../../../shared/platform/api-error.ts';
import type { ImportEntry } from './import-subject.ts';

/** Long enough for a failover, or the last step of a reshard. */
const OUTAGE_PATIENCE_MS = 30_000;
const OUTAGE_PAUSE_MS = 250;
const FIRST_BATCH = 200;
/** Each new user takes an advisory lock, and PostgreSQL's table of locks has some thousands of places. */
export const MAX_BATCH = 1000;
const MAX_OFFERS = 10;
/** A batch's share of the statement deadline. Orders wait on its row locks, and a reshard on its end. */
const DEADLINE_SHARE = 1 / 5;

/** Repeats idempotent work while something that it needs is unavailable. */
export async function outlastOutage<T>(
  work: () => Promise<T>,
  onFailure: (error: Error) => void = () => {},
): Promise<T> {
  for (let giveUpAt: number | undefined; ; await sleep(OUTAGE_PAUSE_MS)) {
    try {
      return await work();
    } catch (error) {
      giveUpAt ??= performance.now() + OUTAGE_PATIENCE_MS;
      if (!hasCode(error, 'UNAVAILABLE') || performance.now() > giveUpAt) throw error;
      onFailure(error);
    }
  }
}

/** Gives an outcome to entries. Those that it leaves without one met another writer, and are offered again. */
export type Load<T> = (entries: readonly ImportEntry<T>[]) => Promise<void>;

/** Cuts work into batches that stay short however wide the rows or busy the shards are. */
export class PacedLoader<T> {
  readonly #load: Load<T>;
  readonly #targetMs: number;
  readonly #onOutage: (error: Error) => void;
  #size = FIRST_BATCH;

  constructor(load: Load<T>, statementMs: number, onOutage: (error: Error) => void) {
    this.#load = load;
    this.#targetMs = Math.min(statementMs * DEADLINE_SHARE, 500);
    this.#onOutage = onOutage;
  }

  async load(entries: readonly ImportEntry<T>[]): Promise<void> {
    const offers = new Map<ImportEntry<T>, number>();
    const open = (): ImportEntry<T>[] => entries.filter(({ outcome }) => !outcome);
    const shrink = (error: Error): void => {
      this.#size = Math.ceil(this.#size / 4);
      this.#onOutage(error);
    };
    while (open().length > 0) {
      for (const entry of await outlastOutage(() => this.#loadSome(open()), shrink)) {
        if (entry.outcome) continue;
        offers.set(entry, (offers.get(entry) ?? 0) + 1);
        if (offers.get(entry) === MAX_OFFERS)
          entry.outcome = { field: undefined, problem: 'kept meeting another writer: import it again' };
      }
    }
  }

  async #loadSome(open: ImportEntry<T>[]): Promise<ImportEntry<T>[]> {
    const batch = open.slice(0, Math.ceil(open.length / Math.ceil(open.length / this.#size)));
    const startedAt = performance.now();
    await this.#load(batch);
    const fitting = Math.ceil((batch.length * this.#targetMs) / (performance.now() - startedAt));
    // The time of a few rows is mostly round trips, which a still smaller batch would not save.
    this.#size = Math.min(Math.max(fitting, FIRST_BATCH), this.#size * 2, MAX_BATCH);
    return batch;
  }
}
