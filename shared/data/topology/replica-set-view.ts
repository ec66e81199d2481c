import type { NodeState } from '../postgres/node-state.ts';

/** A replica is in rotation if it has what its primary had this long ago. It leaves room within the promised 1 s. */
export const MAX_LAG_MS = 850;

interface Observed {
  readonly state: NodeState | undefined;
}

/** The newest timeline that a replica set is known to have reached. */
export interface Lineage {
  readonly systemId: string;
  readonly timeline: number;
}

/** The roles of a replica set's nodes, as decided from their last answers. It does no I/O. */
export class ReplicaSetView<N extends Observed> {
  primary: N | undefined;
  /** Set while the only primary that answers is on an older timeline: it was replaced, or restored from a backup. */
  outdatedPrimary: N | undefined;
  /** The newest that its own nodes have shown. */
  seen: Lineage | undefined;
  /** That, or what other processes have seen. */
  lineage: Lineage | undefined;
  /** The replicas that are up and follow the newest timeline, however far behind. */
  followers: N[] = [];
  /** The primary's recent answers, oldest first. */
  #samples: NodeState[] = [];
  /** Positions are times, which say nothing of a replica's lag. */
  readonly byClock: boolean;

  constructor(byClock = false) {
    this.byClock = byClock;
  }

  /** @param recorded What other processes have seen. It keeps us off an old primary while the new one is unreachable. */
  update(nodes: readonly N[], recorded: readonly Lineage[]): void {
    const up = nodes.filter((node): node is N & { state: NodeState } => node.state !== undefined);
    const systemId = (up.find(({ state }) => state.role === 'primary') ?? up[0])?.state.systemId;
    if (systemId !== undefined) {
      const newest = (known: readonly Lineage[]): Lineage => ({
        systemId,
        timeline: Math.max(...known.filter((it) => it.systemId === systemId).map((it) => it.timeline)),
      });
      this.seen = newest([...up.map(({ state }) => state), ...(this.seen ? [this.seen] : [])]);
      this.lineage = newest([this.seen, ...recorded]);
    }
    const current = up.filter(
      ({ state }) => state.systemId === systemId && state.timeline === this.lineage?.timeline,
    );
    const primaries = current.filter(({ state }) => state.role === 'primary');
    // Two endpoints may lead to one primary. Two servers on one timeline are a split brain, and neither is safe.
    const primary = primaries.every(({ state }) => state.boot === primaries[0]?.state.boot)
      ? primaries[0]
      : undefined;
    this.primary = primary;
    this.outdatedPrimary =
      primaries.length === 0 ? up.find(({ state }) => state.role === 'primary') : undefined;
    this.followers = current.filter(({ state }) => state.role === 'replica');

    const latest = this.#samples.at(-1);
    if (!primary || primary.state === latest) return;
    const continues = latest?.boot === primary.state.boot && latest.timeline === primary.state.timeline;
    const oldest = primary.state.askedAt - MAX_LAG_MS;
    this.#samples = [
      ...(continues ? this.#samples.filter(({ askedAt }) => askedAt >= oldest) : []),
      primary.state,
    ];
  }

  /**
   * The position that a replica must have replayed to answer a caller who wrote up to `lsn`.
   *
   * Lag is judged by position, since the age of the last replayed commit grows while a primary is idle. With no
   * primary there is nothing newer to wait for, and the replicas that came furthest serve what they have.
   */
  required(lsn: number, now: number): number {
    if (this.byClock) return lsn;
    if (!this.primary) return Math.max(lsn, ...this.followers.map(({ state }) => state?.lsn ?? 0));
    return Math.max(lsn, this.#samples.find(({ askedAt }) => askedAt >= now - MAX_LAG_MS)?.lsn ?? Infinity);
  }

  /** The replicas that have replayed `required`. One that is cut off from a living primary is left out. */
  replicasAt(required: number): N[] {
    return this.followers.filter(
      ({ state }) => state && state.lsn >= required && (state.streaming || !this.primary),
    );
  }
}
