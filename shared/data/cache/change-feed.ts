import type { Narrowing } from '../sql/shard-query.ts';
import type { Need, ShardAnswer } from '../topology/shard-access.ts';
import { ChangeMarks, EVERYTHING } from './change-marks.ts';
import { Troubles } from './troubles.ts';

/** A snapshot on the primary: the transactions below `xmax` have ended, except those `running`, in ascending order. */
export interface Snapshot {
  readonly xmax: number;
  readonly running: readonly number[];
  /** Changes when the tables change in a way that fires no trigger: by a restore, or as partitions come and go. */
  readonly layout: string;
}

/** One look at the change log: the rows that became visible since the look before, and where the primary stood. */
export interface Look {
  readonly snapshot: Snapshot;
  /** One that is `pruned` stands for rows that are gone, of transactions up to its `xid`. */
  readonly changes: readonly { xid: number; tags: readonly string[]; pruned?: boolean }[];
  /** Set if there were too many rows to fetch: those up to this transaction are left out. */
  readonly truncatedAt?: number | undefined;
  /** The tables that lack a trigger. */
  readonly unlogged: readonly string[];
  /** The columns whose values are logged, as `TABLE=COLUMN`. */
  readonly loggedColumns: ReadonlySet<string>;
  /** The position that a commit would have been given just after the snapshot. */
  readonly written: number;
  /** A replica that has replayed this much has all that the snapshot has. */
  readonly inserted: number;
}

/** What a value is known to reflect. */
export interface Version {
  /** Every transaction below this one. A single long transaction, anywhere on the server, holds it back. */
  xmin: number;
  /** And every transaction that had ended in this snapshot. */
  asOf?: Snapshot | undefined;
}

export interface Versioned extends Version {
  readonly tags: readonly string[];
  readonly narrowings?: readonly Narrowing[] | undefined;
}

type Landmark = Pick<Look, 'snapshot' | 'inserted'>;

/** How old the last look at the log may be for the cache to answer. It leaves room within the promised 1 s. */
const TRUST_MS = 700;
const REFRESH_MS = 250;
/** How often the log is read while callers are ahead of it. */
const HURRY_MS = 25;
const MARKS = 30_000;
/** At one for each `REFRESH_MS`, they reach further back than a replica in rotation can lag. */
const LANDMARKS = 8;
/** Bounds what is stored with each entry. The oldest are the ones that matter. */
const MOST_RUNNING_STORED = 8;

const NO_WRITES: Need = { lsn: 0, xid: 0 };

const hasEnded = (xid: number, { xmax, running }: Snapshot): boolean => xid < xmax && !running.includes(xid);

/** The first transaction that may have ended between two snapshots. One that runs through both has changed nothing yet. */
function firstEnded(earlier: Snapshot, later: Snapshot): number {
  return earlier.running.find((xid) => hasEnded(xid, later)) ?? earlier.xmax;
}

/** A snapshot that claims no more than the given one, and is short enough to be stored. */
export function abridged({ xmax, running, layout }: Snapshot): Snapshot {
  return {
    xmax: running[MOST_RUNNING_STORED] ?? xmax,
    running: running.slice(0, MOST_RUNNING_STORED),
    layout,
  };
}

/**
 * Follows the change log of one tenant on one shard, and so decides which cache entries are still true.
 *
 * The log is written by triggers, in the transaction of the change. So no crash can lose an invalidation, and nothing
 * depends on Redis delivering or keeping anything. It is read on demand: an idle tenant costs nothing.
 */
export class ChangeFeed {
  readonly troubles = new Troubles();
  readonly #read: (after: Snapshot | undefined) => Promise<Look>;
  readonly #marks: ChangeMarks;
  #snapshot: Snapshot | undefined;
  #xmin = 0;
  #unlogged: readonly string[] = [];
  #loggedColumns: ReadonlySet<string> = new Set();
  /** A read that reflects every transaction below this one was made in the present layout. */
  #layoutSince = Infinity;
  /** Recent looks in the present layout, oldest first, and always the last. The list is replaced, never changed. */
  #landmarks: readonly Landmark[] = [];
  #landmarkAt = -Infinity;
  #written = 0;
  /** A commit is visible before it is given its position. So the snapshot has every write with a lower one than this. */
  #writtenBefore = 0;
  #readAt = -Infinity;
  #attemptedAt = -Infinity;
  #reading: Promise<void> | undefined;

  constructor(read: (after: Snapshot | undefined) => Promise<Look>, capacity = MARKS) {
    this.#read = read;
    this.#marks = new ChangeMarks(capacity);
  }

  /** Whether the feed is recent enough to vouch for entries. Asking keeps it so. */
  isCurrent(now: number, need = NO_WRITES): boolean {
    const hasWrites = need.xid < this.#xmin || need.lsn < this.#writtenBefore;
    if (now - this.#attemptedAt > (hasWrites ? REFRESH_MS : HURRY_MS)) void this.refresh(now);
    if (now - this.#readAt <= TRUST_MS) return true;
    this.troubles.note('log unreadable', now);
    return false;
  }

  /** Whether `entry` lacks no change that the feed knows of, nor any of the caller's writes. */
  vouchesFor(entry: Versioned, need = NO_WRITES): boolean {
    const snapshot = this.#snapshot;
    if (!snapshot || (entry.asOf !== snapshot && !this.#isUntouched(entry, snapshot))) return false;
    // Nothing in the feed's own snapshot touched it, so it is as good as one read then.
    entry.asOf = snapshot;
    if (entry.xmin < this.#xmin) entry.xmin = this.#xmin;
    return need.xid < entry.xmin || need.lsn < this.#writtenBefore;
  }

  /** The version of what a primary reads of these tables from now on. Undefined if the log would not tell of its end. */
  present(tables: readonly string[]): Version | undefined {
    if (!this.#snapshot || !this.#logs(tables)) return undefined;
    return { xmin: this.#xmin, asOf: abridged(this.#snapshot) };
  }

  /**
   * Call it before a read of the table is sent, and what it returns with the answer. A replica does not tell which
   * transactions were running in its snapshot, so its answer is dated by the last look that it had replayed.
   */
  beginRead(table: string): (answer: ShardAnswer) => Version {
    const landmarks = this.#landmarks;
    return ({ xmin, reached }) => {
      if (xmin === 0 || !this.#snapshot || !this.#logs([table])) return { xmin: 0 };
      return { xmin, asOf: landmarks.findLast(({ inserted }) => inserted <= reached)?.snapshot };
    };
  }

  /** Whether a fresh read is worth keeping. One that a known change has overtaken, on a lagging replica, is not. */
  admits(entry: Versioned): boolean {
    if (this.vouchesFor(entry)) return true;
    // With no look to date it by, it has only an xmin, which cannot pass the oldest transaction.
    const oldest = this.#snapshot?.running[0];
    if (!entry.asOf && entry.xmin === oldest) this.troubles.note('long transaction', performance.now());
    return false;
  }

  /** Resolves when the read in progress, or a new one, has ended. A failure only lets the feed age. */
  refresh(now: number): Promise<void> {
    if (this.#reading) return this.#reading;
    this.#attemptedAt = now;
    return (this.#reading = this.#read(this.#snapshot)
      .then(
        (look) => this.#apply(look, now),
        () => undefined,
      )
      .finally(() => (this.#reading = undefined)));
  }

  #logs(tables: readonly string[]): boolean {
    if (!tables.some((table) => this.#unlogged.includes(table))) return true;
    this.troubles.note('triggers missing', performance.now());
    return false;
  }

  #isUntouched({ xmin, asOf, tags, narrowings = [] }: Versioned, snapshot: Snapshot): boolean {
    if (asOf ? asOf.layout !== snapshot.layout : xmin < this.#layoutSince) return false;
    const since = asOf ? Math.max(xmin, firstEnded(asOf, snapshot)) : xmin;
    return (
      this.#marks.untouchedSince(since, tags) ||
      narrowings.some(
        ({ column, tags }) =>
          (column === undefined || this.#loggedColumns.has(column)) &&
          this.#marks.untouchedSince(since, tags),
      )
    );
  }

  #apply(look: Look, askedAt: number): void {
    const { snapshot, changes, truncatedAt, written, inserted } = look;
    const before = this.#snapshot;
    if (truncatedAt !== undefined) this.#marks.mark(EVERYTHING, truncatedAt);
    for (const { xid, tags, pruned } of changes) {
      // A feed that has kept up has read all the rows that this one stands for.
      if (pruned && before && xid < firstEnded(before, snapshot)) continue;
      for (const tag of tags) this.#marks.mark(tag, xid);
    }
    if (!before || before.layout !== snapshot.layout) {
      // A layout can come back, when a partition is attached and detached again. Its entries must not.
      if (before) this.#marks.mark(EVERYTHING, snapshot.xmax - 1);
      [this.#layoutSince, this.#landmarks, this.#landmarkAt] = [snapshot.xmax, [], -Infinity];
      this.troubles.end('triggers missing');
    }
    this.#snapshot = { ...snapshot };
    this.#xmin = snapshot.running[0] ?? snapshot.xmax;
    [this.#unlogged, this.#loggedColumns] = [look.unlogged, look.loggedColumns];
    [this.#writtenBefore, this.#written] = [this.#written, written];
    this.#addLandmark({ snapshot: this.#snapshot, inserted }, askedAt);
    this.#readAt = askedAt;
    if (performance.now() - askedAt <= TRUST_MS) this.troubles.end('log unreadable');
    if (before?.running[0] !== snapshot.running[0]) this.troubles.end('long transaction');
  }

  /** Hurried looks replace each other, or they would crowd out those that a replica has reached. */
  #addLandmark(landmark: Landmark, now: number): void {
    const isDue = now - this.#landmarkAt >= REFRESH_MS;
    if (isDue) this.#landmarkAt = now;
    const kept = isDue || this.#landmarks.length === 1 ? this.#landmarks : this.#landmarks.slice(0, -1);
    this.#landmarks = [...kept.slice(-LANDMARKS), landmark];
  }
}
