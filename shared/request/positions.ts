/** How far a shard had come once a write was committed. */
export interface Position {
  /** The epoch of the topology that routed the write. */
  readonly epoch: number;
  readonly timeline: number;
  /** The WAL position in bytes: a replica has the write once it has replayed this much. */
  readonly lsn: number;
  /** The transaction id: a cache entry has the write if its snapshot is past this. */
  readonly xid: number;
}

const ENTRY = /^([\w.-]+):(\d+):(\d+):(\d+):(\d+)$/;

export function laterOf(a: Position | undefined, b: Position): Position {
  // A reshard can give a shard's name to another server, whose positions start lower.
  if (a === undefined || a.epoch < b.epoch) return b;
  if (a.epoch > b.epoch) return a;
  return {
    epoch: a.epoch,
    timeline: Math.max(a.timeline, b.timeline),
    lsn: Math.max(a.lsn, b.lsn),
    xid: Math.max(a.xid, b.xid),
  };
}

/** The writes that a caller must see: one position for each shard that they wrote to, as `CLUSTER.SHARD`. */
export class Positions {
  readonly #byShard = new Map<string, Position>();
  /** The caller may have made writes that are not listed, so only a primary can answer them. */
  incomplete = false;
  /** A write was recorded since this object was made, so the positions must travel back to the caller. */
  advanced = false;

  get(shard: string): Position | undefined {
    return this.#byShard.get(shard);
  }

  /** The newest topology of `cluster` that any of the writes was routed by. */
  epoch(cluster: string): number {
    let epoch = 0;
    for (const [shard, position] of this.#byShard) {
      if (position.epoch > epoch && shard.startsWith(`${cluster}.`)) epoch = position.epoch;
    }
    return epoch;
  }

  /** Records a write that this request made. */
  advance(shard: string, position: Position): void {
    this.#byShard.set(shard, laterOf(this.#byShard.get(shard), position));
    this.advanced = true;
  }

  /** Adds earlier writes, given in the form that `toString` returns. The text must come from a trusted source. */
  include(text: string): void {
    if (text === '') return;
    for (const entry of text.split(',')) {
      const [, shard, epoch, timeline, lsn, xid] = ENTRY.exec(entry) ?? [];
      if (shard === undefined) continue;
      const position = {
        epoch: Number(epoch),
        timeline: Number(timeline),
        lsn: Number(lsn),
        xid: Number(xid),
      };
      this.#byShard.set(shard, laterOf(this.#byShard.get(shard), position));
    }
  }

  toString(): string {
    let text = '';
    for (const [shard, { epoch, timeline, lsn, xid }] of this.#byShard) {
      text += `${text === '' ? '' : ','}${shard}:${epoch}:${timeline}:${lsn}:${xid}`;
    }
    return text;
  }
}
