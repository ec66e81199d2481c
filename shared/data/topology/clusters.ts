import { isDeepStrictEqual } from 'node:util';
import type { Logger } from 'pino';
import { nodeUseOf, shardsOf } from '../../config/named-databases.ts';
import type { Settings } from '../../config/settings.ts';
import { OperatorError } from '../../platform/operator-error.ts';
import { timelinesOf, type DirectorySnapshot, type StoredTopology } from './directory-snapshot.ts';
import { ReplicaSet, type NodeSettings } from './replica-set.ts';
import { ShardRouter } from './shard-router.ts';

/** Requests that began under the old topology get this long to learn of the new one from the shard itself. */
const RETIRE_AFTER_MS = 5000;

interface Opened {
  readonly replicaSet: ReplicaSet;
  readonly nodes: readonly NodeSettings[];
}

/** Joins the topologies in the directory, which name shards, with the settings, which say where those are. */
export class Clusters {
  /** By cluster: the shard that a reshard is about to add, and that this process could not reach after the cutover. */
  readonly lacking = new Map<string, string>();
  readonly #routers = new Map<string, ShardRouter>();
  readonly #adopted = new Map<string, { stored: StoredTopology; open: Map<string, Opened> }>();
  readonly #retiring = new Set<ReplicaSet>();
  readonly #logger: Logger;
  readonly #reloadSettings: () => Promise<Settings>;
  #settings: Settings;

  constructor(
    names: readonly string[],
    settings: Settings,
    logger: Logger,
    reload: { settings: () => Promise<Settings>; directory: () => Promise<boolean> },
  ) {
    for (const name of names)
      this.#routers.set(name, new ShardRouter(name, reload.directory, settings.databases[name]?.legacy));
    this.#settings = settings;
    this.#logger = logger;
    this.#reloadSettings = reload.settings;
  }

  /** Those of legacy databases are left out, here and in `replicaSets`: nothing of ours is stored there. */
  get routers(): ShardRouter[] {
    return [...this.#routers.values()].filter(({ legacy }) => !legacy);
  }

  /** Those that own users now. */
  get replicaSets(): ReplicaSet[] {
    return this.routers.flatMap(({ topology = [] }) => topology.map(({ replicaSet }) => replicaSet));
  }

  /** `replicaSets`, and the legacy databases. */
  get everyReplicaSet(): ReplicaSet[] {
    return [...this.#routers.values()].flatMap(({ topology = [] }) =>
      topology.map(({ replicaSet }) => replicaSet),
    );
  }

  router(cluster: string): ShardRouter {
    const router = this.#routers.get(cluster);
    if (!router)
      throw new Error(`Cluster ${cluster} is not open. Open are: ${[...this.#routers.keys()].join(', ')}.`);
    return router;
  }

  async adopt({ topologies, timelines, tenants }: DirectorySnapshot): Promise<void> {
    for (const router of this.#routers.values()) {
      const { cluster } = router;
      const stored = router.legacy
        ? { epoch: 1, shards: [cluster], id: '', reshard: null }
        : topologies[cluster];
      if (!stored)
        throw new OperatorError(
          `${this.#isNamed(cluster) ? 'Database' : 'Cluster'} ${cluster} is not set up. Run "shardweave migrate".`,
        );
      const before = this.#adopted.get(cluster)?.stored;
      if (!isDeepStrictEqual(before, stored) || this.lacking.has(cluster)) {
        // A reshard adds shards to the settings of a process that is already running. They are read as it begins,
        // which leaves nothing slow for the cutover.
        const sameReshard = stored.reshard && stored.reshard.id === before?.reshard?.id;
        if (before && (!sameReshard || this.lacking.has(cluster))) await this.#rereadSettings();
        await this.#switch(router, stored, timelines);
      }
      for (const { replicaSet } of this.#adopted.get(cluster)?.open.values() ?? []) {
        replicaSet.learn(timelinesOf(timelines, cluster, replicaSet.name));
        replicaSet.isShared = tenants.length > 1 && !router.legacy;
      }
      router.confirmedAt = performance.now();
    }
  }

  async close(): Promise<void> {
    const open = [...this.#adopted.values()].flatMap(({ open }) => [...open.values()]);
    await Promise.all(
      [...open.map(({ replicaSet }) => replicaSet), ...this.#retiring].map((replicaSet) =>
        replicaSet.close(),
      ),
    );
  }

  #isNamed(cluster: string): boolean {
    return Object.hasOwn(this.#settings.databases, cluster);
  }

  async #rereadSettings(): Promise<void> {
    try {
      this.#settings = await this.#reloadSettings();
    } catch (err) {
      if (this.lacking.size === 0) this.#logger.warn({ err }, 'Cannot read the settings again');
    }
  }

  async #switch(
    router: ShardRouter,
    stored: StoredTopology,
    timelines: DirectorySnapshot['timelines'],
  ): Promise<void> {
    const { cluster } = router;
    const { epoch, shards, reshard } = stored;
    const previous = this.#adopted.get(cluster)?.open ?? new Map<string, Opened>();
    requireStoredOrder(this.#settings, cluster, shards);
    const open = new Map<string, Opened>();
    for (const { name, nodes } of shardsOf(this.#settings, cluster) ?? []) {
      if (![...shards, ...(reshard?.from ?? []), ...(reshard?.to ?? [])].includes(name)) continue;
      // A name may have passed to other servers while this process slept.
      const kept = isDeepStrictEqual(previous.get(name)?.nodes, nodes) ? previous.get(name) : undefined;
      const label = `${this.#isNamed(cluster) ? 'Database' : 'Shard'} ${name}`;
      const replicaSet =
        kept?.replicaSet ??
        new ReplicaSet(name, label, nodes, nodeUseOf(this.#settings, cluster), this.#logger);
      replicaSet.learn(timelinesOf(timelines, cluster, replicaSet.name));
      open.set(name, { replicaSet, nodes });
    }
    const setsOf = (names: readonly string[]): ReplicaSet[] =>
      names.flatMap((name) => open.get(name)?.replicaSet ?? []);
    await Promise.all(setsOf(shards).map((replicaSet) => replicaSet.ready));

    const routed = router.topology?.map(({ replicaSet }) => replicaSet) ?? [];
    const switched = reshard?.to.length === shards.length;
    router.adopt(epoch, setsOf(shards), {
      nextModulus: switched ? undefined : reshard?.to.length,
      left: switched ? setsOf(reshard.from.slice(shards.length)) : [],
    });
    this.#adopted.set(cluster, { stored, open });
    for (const [name, { replicaSet }] of previous) {
      if (open.get(name)?.replicaSet !== replicaSet)
        this.#retire(replicaSet, routed.includes(replicaSet) ? RETIRE_AFTER_MS : 0);
    }
    const lacking = reshard?.to.find((name, residue) => [...open.keys()][residue] !== name);
    if (lacking === undefined) this.lacking.delete(cluster);
    else this.lacking.set(cluster, lacking);
  }

  #retire(replicaSet: ReplicaSet, afterMs: number): void {
    this.#retiring.add(replicaSet);
    setTimeout(() => void replicaSet.close().then(() => this.#retiring.delete(replicaSet)), afterMs).unref();
  }
}

/**
 * Refuses settings that do not begin with the stored shards, in their order. Shards after those are spares for a
 * reshard, and get no request before it.
 */
export function requireStoredOrder(settings: Settings, cluster: string, stored: readonly string[]): void {
  const shards = shardsOf(settings, cluster) ?? [];
  const names = shards.map(({ name }) => name);
  const missing = stored.find((name) => !names.includes(name));
  if (missing !== undefined) {
    throw new OperatorError(
      `Cluster ${cluster} has data on shard ${missing}, which the settings lack. Add it to clusters.${cluster}.shards. ` +
        'Only "shardweave reshard" changes the number of shards.',
    );
  }
  if (stored.some((name, residue) => names[residue] !== name)) {
    throw new OperatorError(
      `The settings list the shards of cluster ${cluster} as ${names.join(', ')}, but the stored topology is ` +
        `${stored.join(', ')}. List them in that order, and any spares after them.`,
    );
  }
  for (const [i, { name, nodes }] of shards.entries()) {
    const twin = shards.slice(0, i).find((it) => it.nodes.some((a) => nodes.some((b) => a.url === b.url)));
    if (twin)
      throw new OperatorError(
        `Shards ${twin.name} and ${name} have a URL in common. Check clusters.${cluster}.shards.`,
      );
  }
}
