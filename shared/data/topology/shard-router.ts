import { setTimeout as sleep } from 'node:timers/promises';
import { ApiError, unavailable } from '../../platform/api-error.ts';
import type { MaybePromise } from '../../platform/maybe-promise.ts';
import { atMost } from '../../platform/time.ts';
import { residueOf } from '../../request/ids.ts';
import type { Positions } from '../../request/positions.ts';
import { failureOf } from '../postgres/failure.ts';
import type { ReplicaSet } from './replica-set.ts';

/** A replica set, and the users that one topology gives it. Every statement has the database confirm that it owns them. */
export interface Shard {
  readonly replicaSet: ReplicaSet;
  /** The shard's name in a caller's positions. */
  readonly key: string;
  readonly epoch: number;
  readonly modulus: number;
  readonly residue: number;
  /** The database has nothing of ours, so it can confirm nothing, and has no change log and no queue. */
  readonly legacy: boolean;
  /** Set while a reshard approaches its cutover. It changes in place, so that the caches of this epoch live on. */
  nextModulus?: number | undefined;
}

/** The shards of a cluster, indexed by residue. */
export type Topology = readonly Shard[];

export function shardOf(topology: Topology, userId: string): Shard {
  return topology[residueOf(userId, topology.length)] as Shard;
}

const REROUTE_MS = 2500;
const REROUTE_PAUSE_MS = 10;
/** How long one look at the directory may hold up a request. */
const RELOAD_MS = 250;
/** The directory is polled more often than this, unless the process stands still. */
const ASLEEP_MS = 1500;

/**
 * Leads work to the shards of one cluster, a user's to shard `user_id mod N`. It keeps the topology, and repeats work
 * that a shard refuses because the topology has moved on.
 */
export class ShardRouter {
  readonly cluster: string;
  readonly legacy: boolean;
  /** Shards that a reshard has taken out of the topology, and whose queues may still hold jobs. */
  left: readonly ReplicaSet[] = [];
  /** `performance.now()` when the directory last confirmed the topology. */
  confirmedAt = performance.now();
  #topology: Topology | undefined;
  readonly #reload: () => Promise<boolean>;

  /** @param reload Reads the directory again, which calls `adopt`, and tells whether the directory answered. */
  constructor(cluster: string, reload: () => Promise<boolean>, legacy = false) {
    this.cluster = cluster;
    this.legacy = legacy;
    this.#reload = reload;
  }

  get topology(): Topology | undefined {
    return this.#topology;
  }

  adopt(
    epoch: number,
    replicaSets: readonly ReplicaSet[],
    { nextModulus, left = [] }: { nextModulus?: number | undefined; left?: readonly ReplicaSet[] } = {},
  ): void {
    const same =
      this.#topology?.[0]?.epoch === epoch &&
      this.#topology.every(({ replicaSet }, i) => replicaSet === replicaSets[i]);
    if (!same) {
      const modulus = replicaSets.length;
      this.#topology = replicaSets.map((replicaSet, residue) => ({
        replicaSet,
        key: `${this.cluster}.${replicaSet.name}`,
        epoch,
        modulus,
        residue,
        legacy: this.legacy,
      }));
    }
    for (const shard of this.#topology ?? []) shard.nextModulus = nextModulus;
    this.left = left;
  }

  /** Runs `work` on the shard that owns the user. */
  toOwner<T>(userId: string, positions: Positions, work: (shard: Shard) => MaybePromise<T>): MaybePromise<T> {
    return this.route(positions, (topology) => work(shardOf(topology, userId)));
  }

  /** All of `work` sees one topology, so a list never mixes shards from before and after a reshard. */
  route<T>(positions: Positions, work: (topology: Topology) => MaybePromise<T>): MaybePromise<T> {
    const topology = this.#topology;
    if (!topology || this.#isBehind(topology, positions))
      return this.#reroute(positions, work, topology, undefined);
    const result = work(topology);
    if (!(result instanceof Promise)) return result;
    return result.catch(async (error: unknown) => {
      if (failureOf(error) !== 'misrouted' && !(await this.#wasRemoved(topology, error))) throw error;
      return this.#reroute(positions, work, topology, error);
    });
  }

  /** A shard that a reshard has removed cannot say so: to a process that slept meanwhile, it looks down. */
  async #wasRemoved(topology: Topology, error: unknown): Promise<boolean> {
    if (!(error instanceof ApiError) || error.extensions.code !== 'UNAVAILABLE' || error.extensions.inDoubt)
      return false;
    if (performance.now() - this.confirmedAt > ASLEEP_MS) await atMost(RELOAD_MS, this.#reload());
    return this.#topology !== topology;
  }

  async #reroute<T>(
    positions: Positions,
    work: (topology: Topology) => MaybePromise<T>,
    refused: Topology | undefined,
    cause: unknown,
  ): Promise<T> {
    const giveUpAt = performance.now() + REROUTE_MS;
    while (performance.now() < giveUpAt) {
      const reloaded = this.#topology === refused && (await atMost(RELOAD_MS, this.#reload()));
      if (this.#topology === refused) await sleep(REROUTE_PAUSE_MS);
      const topology = (refused = this.#topology);
      if (!topology && reloaded === undefined) continue;
      if (!topology) break;
      if (!reloaded && this.#isBehind(topology, positions)) continue;
      try {
        return await work(topology);
      } catch (error) {
        if (failureOf(error) !== 'misrouted') throw error;
        cause = error;
      }
    }
    throw unavailable(`Cluster ${this.cluster}`, cause);
  }

  /** Whether the caller has written under a newer topology, to a shard that we would not even ask. */
  #isBehind(topology: Topology, positions: Positions): boolean {
    return positions.epoch(this.cluster) > (topology[0]?.epoch ?? 0);
  }
}
