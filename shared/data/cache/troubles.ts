/** What can keep a shard's reads out of the cache, gravest first. */
export const CACHE_TROUBLES = [
  'no primary',
  'log unreadable',
  'triggers missing',
  'long transaction',
] as const;

export type CacheTrouble = (typeof CACHE_TROUBLES)[number];

/** Shorter ones are part of normal work: the first look after a pause, a cutover, a replica's lag. */
const LASTING_MS = 1500;
const REMEMBERED_MS = 10_000;

/** What reads have run into. A trouble counts while they keep meeting it, so an idle process has none. */
export class Troubles {
  readonly #met = new Map<CacheTrouble, { first: number; last: number }>();

  note(trouble: CacheTrouble, now: number): void {
    const met = this.#met.get(trouble);
    if (met && now - met.last <= REMEMBERED_MS) met.last = now;
    else this.#met.set(trouble, { first: now, last: now });
  }

  end(trouble: CacheTrouble): void {
    this.#met.delete(trouble);
  }

  has(trouble: CacheTrouble, now: number): boolean {
    const met = this.#met.get(trouble);
    return met !== undefined && met.last - met.first >= LASTING_MS && now - met.last <= REMEMBERED_MS;
  }
}
