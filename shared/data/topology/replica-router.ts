import type { Logger } from 'pino';
import { clientConfig } from '../../config/postgres-url.ts';
import type { Settings } from '../../config/settings.ts';
import { unavailable } from '../../platform/api-error.ts';
import { atMost } from '../../platform/time.ts';
import type { Connection } from '../postgres/connection.ts';
import { DatabaseNode } from '../postgres/database-node.ts';
import { Endpoint } from '../postgres/endpoint.ts';
import { codeOf, failureOf } from '../postgres/failure.ts';
import { Observer, whyPrimary, type Requester, type NodeChoice } from './observer.ts';
import { ReplicaSetView, type Lineage } from './replica-set-view.ts';

export type NodeSettings = NonNullable<Settings['directory']>['nodes'][number];

/** The position that only a primary has reached. */
export const PRIMARY_ONLY = Infinity;

/** A node that failed sooner than this is tried again: one broken connection is not a broken node. */
const QUICK_FAILURE_MS = 500;
const MAX_ATTEMPTS = 4;
const REPROBE_MS = 150;

/** Chooses the node of one shard, or of the directory, for each read and write. */
export class ReplicaRouter {
  readonly name: string;
  /** For messages: `Shard shard1`. */
  readonly label: string;
  /** The database that the nodes' URLs name. */
  readonly database: string;
  readonly endpoints: readonly Endpoint[];
  readonly view: ReplicaSetView<DatabaseNode>;
  readonly observer: Observer;
  readonly ready: Promise<unknown>;
  readonly #choice: Settings['database']['replicaChoice'];
  #recorded: readonly Lineage[] = [];
  #turn = 0;

  constructor(
    name: string,
    label: string,
    nodes: readonly NodeSettings[],
    settings: Settings['database'],
    logger: Logger,
  ) {
    this.name = name;
    this.label = label;
    this.view = new ReplicaSetView(settings.pinMs !== undefined);
    this.#choice = settings.replicaChoice;
    this.observer = new Observer(name, settings.slowMs, logger);
    this.database = clientConfig(nodes[0]?.url ?? '').database ?? 'shardweave';
    const update = (): void => this.#update();
    this.endpoints = nodes.map(
      (node) =>
        new Endpoint(
          node.name,
          node.url,
          (config) => new DatabaseNode(node, config, settings, logger, update),
          update,
        ),
    );
    this.ready = Promise.all(
      this.endpoints.map((endpoint) => Promise.resolve().then(() => endpoint.start())),
    );
  }

  /** Takes note of failovers that other processes have seen. */
  learn(recorded: readonly Lineage[]): void {
    this.#recorded = recorded;
    this.#update();
  }

  /**
   * Runs `work` on a replica that has replayed `lsn`, else on the primary, and elsewhere if a node fails it.
   * `work` is told the position that the node must have, so that the statement itself can check.
   */
  async read<T>(
    database: string,
    lsn: number,
    work: (connection: Connection, required: number, route: NodeChoice) => Promise<T>,
    origin?: Requester,
  ): Promise<T> {
    const failed = new Set<DatabaseNode>();
    let cause: unknown;
    for (let attempt = 1; attempt <= MAX_ATTEMPTS; attempt++) {
      let choice = this.#choose(lsn, failed);
      if (!choice) {
        // A replica may have caught up, or been promoted, since it was last asked.
        await this.reprobe();
        choice = this.#choose(lsn, failed);
      }
      if (!choice) break;
      const { node, required } = choice;
      const startedAt = performance.now();
      try {
        return await this.observer.use(
          choice,
          database,
          (connection) => work(connection, required, choice),
          origin,
        );
      } catch (error) {
        const isReplica = node.state?.role !== 'primary';
        // A replica's catalog may be behind as well, so whatever it fails is put to another node.
        const failure =
          failureOf(error) ?? (isReplica && /^(42|3F)/.test(codeOf(error) ?? '') ? 'refused' : undefined);
        if (failure === undefined || failure === 'misrouted') throw error;
        if (failure === 'lost') node.doubt();
        const quick = failure !== 'refused' && performance.now() - startedAt < QUICK_FAILURE_MS;
        if (!quick || (isReplica && this.view.primary)) failed.add(node);
        cause = error;
      }
    }
    throw unavailable(this.label, cause);
  }

  /**
   * Runs `work` on the primary, and again if it fails quickly in a way that leaves nothing behind. `work` must turn a
   * failure after which it cannot be repeated, such as a lost COMMIT, into an error of its own.
   */
  async onPrimary<T>(
    database: string,
    work: (connection: Connection) => Promise<T>,
    origin?: Requester,
  ): Promise<T> {
    const startedAt = performance.now();
    for (let attempt = 1; ; attempt++) {
      if (!this.view.primary) await this.reprobe();
      const node = this.view.primary;
      if (!node) throw unavailable(this.label);
      try {
        return await this.observer.use({ node, reason: 'write' }, database, work, origin);
      } catch (error) {
        const failure = failureOf(error);
        if (failure === undefined || failure === 'misrouted') throw error;
        const demoted = codeOf(error) === '25006';
        if (failure === 'lost' || demoted) node.doubt();
        const quick = (failure === 'lost' || demoted) && performance.now() - startedAt < QUICK_FAILURE_MS;
        if (attempt === MAX_ATTEMPTS || !(quick || failure === 'conflict'))
          throw unavailable(this.label, error);
        if (quick) await this.reprobe();
      }
    }
  }

  /** Whether a caller has written since a promotion that we have yet to notice. The old primary may still answer. */
  missedPromotion(timeline = 0): boolean {
    return timeline > (this.view.lineage?.timeline ?? Infinity);
  }

  /** Asks every node anew, and waits for those that answer promptly. */
  async reprobe(): Promise<void> {
    const nodes = this.endpoints.flatMap((endpoint) => endpoint.nodes);
    // Nodes that are down are left to their own pace, or a flood of requests would become a flood of connections.
    const probes = nodes.filter((node) => !node.error).map((node) => node.probe());
    await atMost(REPROBE_MS, Promise.all(probes));
  }

  async close(): Promise<void> {
    await Promise.resolve();
    await Promise.all(this.endpoints.map((endpoint) => endpoint.close()));
  }

  #choose(
    lsn: number,
    failed: ReadonlySet<DatabaseNode>,
  ): (NodeChoice & { node: DatabaseNode; required: number }) | undefined {
    const { primary, followers } = this.view;
    const required = this.view.required(lsn, performance.now());
    const replicas = this.view.replicasAt(required).filter((node) => !failed.has(node));
    const usable = primary && !failed.has(primary);
    const replica = chooseReplica(replicas, this.#choice, this.#turn++) ?? (usable ? undefined : replicas[0]);
    if (replica) {
      const reason = primary ? 'replica is caught up' : 'primary is down';
      return { node: replica, required: this.view.byClock ? 0 : required, reason };
    }
    if (!usable) return undefined;
    return { node: primary, required: PRIMARY_ONLY, reason: whyPrimary(lsn, followers, failed.size > 0) };
  }

  #update(): void {
    this.view.update(
      this.endpoints.flatMap((endpoint) => endpoint.nodes),
      this.#recorded,
    );
  }
}

export interface Candidate {
  readonly weight: number;
  /** Calls of this process that use or await one of its connections. */
  readonly load: number;
}

function atPoint<C extends Candidate>(
  candidates: readonly C[],
  point: (total: number) => number,
): C | undefined {
  let left = point(candidates.reduce((total, { weight }) => total + weight, 0));
  return candidates.find(({ weight }) => (left -= weight) < 0);
}

/**
 * Picks among replicas that can all answer, in proportion to their weights. One of weight 0 is never picked.
 * @param turn Counts the calls.
 */
export function chooseReplica<C extends Candidate>(
  candidates: readonly C[],
  choice: Settings['database']['replicaChoice'],
  turn: number,
  random: () => number = Math.random,
): C | undefined {
  if (choice === 'random') return atPoint(candidates, (total) => random() * total);
  if (choice === 'round-robin') return atPoint(candidates, (total) => turn % total);
  // Idle replicas tie, whatever their weights, and share the reads as in a round robin.
  const strain = ({ load, weight }: C): number => (weight === 0 ? Infinity : load / weight);
  const least = Math.min(...candidates.map(strain));
  return atPoint(
    candidates.filter((it) => strain(it) === least),
    (total) => turn % total,
  );
}
