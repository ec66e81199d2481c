/** The tag that every entry depends on. */
export const EVERYTHING = '*';

/**
 * For each tag, the last transaction known to have changed it, in bounded memory.
 *
 * Forgetting is safe: what is forgotten raises a floor that stands for every tag, which costs misses and nothing else.
 */
export class ChangeMarks {
  readonly #capacity: number;
  #recent = new Map<string, number>();
  #older = new Map<string, number>();
  #olderHighest = 0;
  #highest = 0;
  #floor = 0;

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  mark(tag: string, xid: number): void {
    if (xid > this.#highest) this.#highest = xid;
    if (tag === EVERYTHING) this.#floor = Math.max(this.#floor, xid);
    else if (xid > (this.#recent.get(tag) ?? 0)) this.#recent.set(tag, xid);
    if (this.#recent.size < this.#capacity) return;
    this.#floor = Math.max(this.#floor, this.#olderHighest);
    this.#older = this.#recent;
    this.#olderHighest = this.#highest;
    this.#recent = new Map();
  }

  /** Whether a value that reflects all transactions below `xmin` also reflects every known change to its tags. */
  untouchedSince(xmin: number, tags: readonly string[]): boolean {
    if (xmin > this.#highest) return true;
    if (xmin <= this.#floor) return false;
    return tags.every((tag) => xmin > (this.#recent.get(tag) ?? 0) && xmin > (this.#older.get(tag) ?? 0));
  }
}
