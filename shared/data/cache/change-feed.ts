/** A PostgreSQL snapshot: transactions below `xmin` have ended, and those from `xmax` on, or `running`, have not. */
export interface Snapshot {
  readonly xmin: number;
  readonly xmax: number;
  readonly running: readonly number[];
}

/** The rows of the change log that became visible between two snapshots. */
export interface Changes {
  readonly snapshot: Snapshot;
  readonly changes: readonly { readonly xid: number; readonly tags: readonly string[] }[];
  /** Set if there were too many rows to fetch: those up to this transaction are left out. */
  readonly truncatedAt?: number | undefined;
}

export interface Versioned {
  /** The value reflects every transaction below this one. */
  xmin: number;
  readonly tags: readonly string[];
  /** The look at the log that last found it untouched. Its tags need no second search until the next. */
  clearedBy?: Snapshot | undefined;
}

/** How old the last look at the log may be for the cache to answer. It leaves room within the promised 1 s. */
const TRUST_MS = 700;
const REFRESH_MS = 250;
/** How often the log is read while callers are ahead of it. */
const HURRY_MS = 25;
const MARKS = 20_000;

/**
 * Follows the change log of one tenant on one shard, and so decides which cache entries are still true.
 *
 * The log is written by triggers, in the transaction of the change. So no crash can lose an invalidation, and nothing
 * depends on Redis delivering or keeping anything. It is read on demand: an idle tenant costs nothing.
 */
export class ChangeFeed {
  readonly #read: (after: Snapshot | undefined) => Promise<Changes>;
  readonly #marks: ChangeMarks;
  #snapshot: Snapshot | undefined;
  #readAt = -Infinity;
  #attemptedAt = -Infinity;
  #reading: Promise<void> | undefined;

  constructor(read: (after: Snapshot | undefined) => Promise<Changes>, capacity = MARKS) {
    this.#read = read;
    this.#marks = new ChangeMarks(capacity);
  }

  /** Every transaction below this one had ended when the log was last read. */
  get xmin(): number {
    return this.#snapshot?.xmin ?? 0;
  }

  /** Whether the feed is recent enough to vouch for entries. Asking keeps it so. */
  isCurrent(now: number, callerXid = 0): boolean {
    const behindCaller = callerXid >= (this.#snapshot?.xmin ?? 0);
    if (now - this.#attemptedAt > (behindCaller ? HURRY_MS : REFRESH_MS)) void this.refresh(now);
    return now - this.#readAt <= TRUST_MS;
  }

  /** Whether `entry` lacks no change that the feed knows of, nor any write of the caller's, up to `callerXid`. */
  vouchesFor(entry: Versioned, callerXid = 0): boolean {
    if (!this.#snapshot) return false;
    if (entry.clearedBy !== this.#snapshot && !this.#marks.untouchedSince(entry.xmin, entry.tags))
      return false;
    entry.clearedBy = this.#snapshot;
    // Nothing below the feed's own snapshot touched it, so it is as good as one read then.
    if (entry.xmin < this.#snapshot.xmin) entry.xmin = this.#snapshot.xmin;
    return callerXid < entry.xmin;
  }

  /** Resolves when the read in progress, or a new one, has ended. A failure only lets the feed age. */
  refresh(now: number): Promise<void> {
    if (this.#reading) return this.#reading;
    this.#attemptedAt = now;
    return (this.#reading = this.#read(this.#snapshot)
      .then(
        (changes) => this.#apply(changes, now),
        () => undefined,
      )
      .finally(() => (this.#reading = undefined)));
  }

  #apply({ snapshot, changes, truncatedAt }: Changes, askedAt: number): void {
    if (truncatedAt !== undefined) this.#marks.mark(EVERYTHING, truncatedAt);
    for (const { xid, tags } of changes) for (const tag of tags) this.#marks.mark(tag, xid);
    this.#snapshot = { ...snapshot };
    this.#readAt = askedAt;
  }
}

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
