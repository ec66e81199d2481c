import type { Logger } from 'pino';
import { clientConfig } from '../../config/postgres-url.ts';
import type { Settings } from '../../config/settings.ts';
import type { DependencyHealth } from '../../platform/health.ts';
import { atMost } from '../../platform/time.ts';
import { DatabaseNode } from '../postgres/database-node.ts';
import { Endpoint } from '../postgres/endpoint.ts';
import { Observer } from './observer.ts';
import { ReplicaRouter } from './replica-router.ts';
import { ReplicaSetView, type Lineage } from './replica-set-view.ts';

export type NodeSettings = NonNullable<Settings['directory']>['nodes'][number];

const REPROBE_MS = 150;

/** A primary and its replicas: the nodes of one shard, or of the directory. It keeps track of their roles. */
export class ReplicaSet {
  readonly name: string;
  /** For messages: `Shard shard1`. */
  readonly label: string;
  /** The database that the nodes' URLs name. */
  readonly database: string;
  readonly endpoints: readonly Endpoint[];
  readonly view: ReplicaSetView<DatabaseNode>;
  readonly observer: Observer;
  readonly router: ReplicaRouter;
  readonly ready: Promise<unknown>;
  /** Whether more than one tenant has a database here. */
  isShared = false;
  readonly #logger: Logger;
  #recorded: readonly Lineage[] = [];

  constructor(
    name: string,
    label: string,
    nodes: readonly NodeSettings[],
    settings: Settings['database'],
    logger: Logger,
  ) {
    this.name = name;
    this.label = label;
    this.database = clientConfig(nodes[0]?.url ?? '').database ?? 'shardweave';
    this.view = new ReplicaSetView(settings.pinMs !== undefined);
    this.observer = new Observer(name, settings.slowMs, logger);
    this.router = new ReplicaRouter(label, this.view, settings, this.observer, () => this.reprobe());
    this.#logger = logger;
    const update = (): void => this.#update();
    this.endpoints = nodes.map(
      (node) =>
        new Endpoint(
          node.name,
          node.url,
          (config) => new DatabaseNode(node, config, settings, logger, update, () => this.isShared),
          update,
        ),
    );
    this.ready = Promise.all(
      this.endpoints.map((endpoint) => Promise.resolve().then(() => endpoint.start())),
    );
  }

  get nodes(): DatabaseNode[] {
    return this.endpoints.flatMap((endpoint) => endpoint.nodes);
  }

  /** Takes note of failovers that other processes have seen. */
  learn(recorded: readonly Lineage[]): void {
    this.#recorded = recorded;
    this.#update();
  }

  /** Whether a caller has written since a promotion that we have yet to notice. The old primary may still answer. */
  missedPromotion(timeline = 0): boolean {
    return timeline > (this.view.lineage?.timeline ?? Infinity);
  }

  /** Asks every node anew, and waits for those that answer promptly. */
  async reprobe(): Promise<void> {
    // Nodes that are down are left to their own pace, or a flood of requests would become a flood of connections.
    const probes = this.nodes.filter((node) => !node.error).map((node) => node.probe());
    await atMost(REPROBE_MS, Promise.all(probes));
  }

  async close(): Promise<void> {
    await Promise.resolve();
    await Promise.all(this.endpoints.map((endpoint) => endpoint.close()));
  }

  #update(): void {
    const before = this.view.outdatedPrimary;
    this.view.update(this.nodes, this.#recorded);
    const node = this.view.outdatedPrimary;
    if (node && node !== before)
      this.#logger.warn({ shard: this.name, node: node.name }, outdatedAdvice(this.name, node.name));
  }
}

export function outdatedAdvice(replicaSet: string, node: string): string {
  return (
    `${node} is a primary from before the last failover, and gets no traffic. Start the primary that replaced it, ` +
    `or, if ${node} was restored from a backup, run "shardweave accept ${replicaSet}".`
  );
}

export interface NodeHealth {
  readonly role: 'primary' | 'replica' | 'unknown';
  /** `outdated` is a node on an older timeline, or of another shard. */
  readonly state: 'serving' | 'behind' | 'disconnected' | 'outdated' | 'down';
  readonly lagBytes?: number;
}

export interface ReplicaSetHealth extends DependencyHealth {
  readonly nodes: Record<string, NodeHealth>;
}

function nodeHealth({ view }: ReplicaSet, node: DatabaseNode | undefined): NodeHealth {
  if (!node?.state) return { role: 'unknown', state: 'down' };
  const { role, lsn, boot, streaming } = node.state;
  const primary = view.primary?.state;
  if (role === 'primary') return { role, state: boot === primary?.boot ? 'serving' : 'outdated' };
  if (!view.followers.includes(node)) return { role, state: 'outdated' };
  const serving = view.replicasAt(view.required(0, performance.now())).includes(node);
  const state = serving ? 'serving' : streaming ? 'behind' : 'disconnected';
  return primary && !view.byClock
    ? { role, state, lagBytes: Math.max(0, primary.lsn - lsn) }
    : { role, state };
}

/** Healthy if every node serves, unhealthy if none does. */
export function replicaSetHealth(replicaSet: ReplicaSet): ReplicaSetHealth {
  const nodes: Record<string, NodeHealth> = {};
  for (const endpoint of replicaSet.endpoints) {
    const all = endpoint.nodes.map((node) => nodeHealth(replicaSet, node));
    nodes[endpoint.name] =
      all.find(({ state }) => state === 'serving') ??
      all.find(({ state }) => state !== 'down') ??
      nodeHealth(replicaSet, undefined);
  }
  const serving = Object.values(nodes).filter(({ state }) => state === 'serving').length;
  const whole = serving === replicaSet.endpoints.length && replicaSet.view.primary !== undefined;
  return { status: whole ? 'healthy' : serving > 0 ? 'degraded' : 'unhealthy', nodes };
}
