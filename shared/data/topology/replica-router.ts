import type { Settings } from '../../config/settings.ts';
import { unavailable } from '../../platform/api-error.ts';
import type { Connection } from '../postgres/connection.ts';
import { DatabaseNode } from '../postgres/database-node.ts';
import { codeOf, failureOf } from '../postgres/failure.ts';
import type { NodeState } from '../postgres/node-state.ts';
import { Observer, type ChoiceReason, type NodeChoice, type Requester } from './observer.ts';
import { ReplicaSetView } from './replica-set-view.ts';

/** The position that only a primary has reached. */
export const PRIMARY_ONLY = Infinity;

/** A node that failed sooner than this is tried again: one broken connection is not a broken node. */
const QUICK_FAILURE_MS = 500;
const MAX_ATTEMPTS = 4;

interface Choice extends NodeChoice {
  readonly node: DatabaseNode;
}

/** Chooses the node of one replica set for each read and write, and tries another when that one fails. */
export class ReplicaRouter {
  readonly #label: string;
  readonly #view: ReplicaSetView<DatabaseNode>;
  readonly #choice: Settings['database']['replicaChoice'];
  readonly #observer: Observer;
  readonly #reprobe: () => Promise<void>;
  #turn = 0;

  /** @param reprobe Brings `view` up to date. */
  constructor(
    label: string,
    view: ReplicaSetView<DatabaseNode>,
    choice: Settings['database']['replicaChoice'],
    observer: Observer,
    reprobe: () => Promise<void>,
  ) {
    this.#label = label;
    this.#view = view;
    this.#choice = choice;
    this.#observer = observer;
    this.#reprobe = reprobe;
  }

  /**
   * Runs `work` on a replica that has replayed `lsn`, else on the primary, and elsewhere if a node fails it.
   * `work` is told the position that the node must have, so that the statement itself can check.
   */
  async read<T>(
    database: string,
    lsn: number,
    work: (connection: Connection, required: number, choice: NodeChoice) => Promise<T>,
    requester?: Requester,
  ): Promise<T> {
    const failed = new Set<DatabaseNode>();
    let cause: unknown;
    for (let attempt = 1; attempt <= MAX_ATTEMPTS; attempt++) {
      let choice = this.#choose(lsn, failed);
      if (!choice) {
        // A replica may have caught up, or been promoted, since it was last asked.
        await this.#reprobe();
        choice = this.#choose(lsn, failed);
      }
      if (!choice) break;
      const { node, required } = choice;
      const startedAt = performance.now();
      try {
        return await this.#lend(
          choice,
          database,
          (connection) => work(connection, required, choice),
          requester,
        );
      } catch (error) {
        const isReplica = node.state?.role !== 'primary';
        // A replica's catalog may be behind as well, so whatever it fails is put to another node.
        const failure =
          failureOf(error) ?? (isReplica && /^(42|3F)/.test(codeOf(error) ?? '') ? 'refused' : undefined);
        if (failure === undefined || failure === 'misrouted') throw error;
        if (failure === 'lost') node.doubt();
        const quick = failure !== 'refused' && performance.now() - startedAt < QUICK_FAILURE_MS;
        if (!quick || (isReplica && this.#view.primary)) failed.add(node);
        cause = error;
      }
    }
    throw unavailable(this.#label, cause);
  }

  /**
   * Runs `work` on the primary, and again if it fails quickly in a way that leaves nothing behind. `work` must turn a
   * failure after which it cannot be repeated, such as a lost COMMIT, into an error of its own.
   */
  async onPrimary<T>(
    database: string,
    work: (connection: Connection) => Promise<T>,
    requester?: Requester,
  ): Promise<T> {
    const startedAt = performance.now();
    for (let attempt = 1; ; attempt++) {
      if (!this.#view.primary) await this.#reprobe();
      const node = this.#view.primary;
      if (!node) throw unavailable(this.#label);
      try {
        return await this.#lend({ node, reason: 'write' }, database, work, requester);
      } catch (error) {
        const failure = failureOf(error);
        if (failure === undefined || failure === 'misrouted') throw error;
        const demoted = codeOf(error) === '25006';
        if (failure === 'lost' || demoted) node.doubt();
        const quick = (failure === 'lost' || demoted) && performance.now() - startedAt < QUICK_FAILURE_MS;
        if (attempt === MAX_ATTEMPTS || !(quick || failure === 'conflict'))
          throw unavailable(this.#label, error);
        if (quick) await this.#reprobe();
      }
    }
  }

  #lend<T>(
    choice: Choice,
    database: string,
    work: (connection: Connection) => Promise<T>,
    requester: Requester | undefined,
  ): Promise<T> {
    const watch = this.#observer.watch(choice, database, requester);
    const watched = (connection: Connection): Promise<T> => {
      watch.attach(connection);
      return work(connection);
    };
    const used = choice.node.pool.use(database, watched, requester?.urgent);
    return watch.activity ? watch.activity.until(used) : used;
  }

  #choose(lsn: number, failed: ReadonlySet<DatabaseNode>): (Choice & { required: number }) | undefined {
    const { primary, followers } = this.#view;
    const required = this.#view.required(lsn, performance.now());
    const replicas = this.#view.replicasAt(required).filter((node) => !failed.has(node));
    const usable = primary && !failed.has(primary);
    const replica = chooseReplica(replicas, this.#choice, this.#turn++) ?? (usable ? undefined : replicas[0]);
    if (replica) {
      const reason = primary ? 'replica is caught up' : 'primary is down';
      return { node: replica, required: this.#view.byClock ? 0 : required, reason };
    }
    if (!usable) return undefined;
    return { node: primary, required: PRIMARY_ONLY, reason: whyPrimary(lsn, followers, failed.size > 0) };
  }
}

/** Why no replica takes a read that needs `lsn`. */
function whyPrimary(
  lsn: number,
  followers: readonly { readonly state: NodeState | undefined }[],
  afterFailure: boolean,
): ChoiceReason {
  if (lsn === PRIMARY_ONLY) return 'latest data required';
  if (afterFailure) return 'replica failed the read';
  if (followers.length === 0) return 'no replica available';
  const behind = followers.some(({ state }) => (state?.lsn ?? 0) < lsn);
  return behind ? 'replica behind your write' : 'replica is lagging';
}

interface Candidate {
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
