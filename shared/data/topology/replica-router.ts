import type { Settings } from '../../config/settings.ts';
import { unavailable } from '../../platform/api-error.ts';
import { deadline } from '../../platform/time.ts';
import type { Connection } from '../postgres/connection.ts';
import { DatabaseNode } from '../postgres/database-node.ts';
import { codeOf, failureOf, nodeBusy } from '../postgres/failure.ts';
import { SERVER_HEAD_START_MS } from '../postgres/node-pool.ts';
import type { NodeState } from '../postgres/node-state.ts';
import { Observer, type ChoiceReason, type NodeChoice, type Requester } from './observer.ts';
import { ReplicaSetView } from './replica-set-view.ts';

/** The position that only a primary has reached. */
export const PRIMARY_ONLY = Infinity;

/** A node that failed sooner than this is tried again: one broken connection is not a broken node. */
const QUICK_FAILURE_MS = 500;
const MAX_ATTEMPTS = 4;
/** After a statement has timed out on one node, this is left for another. */
const SECOND_CHANCE_MS = 300;
/** What a call gets whose request has used up its deadline. */
const LAST_CHANCE_MS = 150;
/** A commit gets this much however late it is sent. With less, its timeout would pass for a quick failure. */
const LEAST_COMMIT_MS = QUICK_FAILURE_MS + 50;
/** With less time than this, an attempt is not worth a connection. */
const LEAST_MS = 50;

/** What a call may still spend on waiting for connections and on statements that fail. Work that gets on is free. */
interface Budget {
  leftMs: number;
}

/** What `work` is told about the attempt that it is part of. */
export interface Turn {
  readonly choice: NodeChoice;
  /** The position that the node must have, so that the statement itself can check. */
  readonly required: number;
  /** For each statement of a transaction: `database.statementMs`, or less once the call has lost time. */
  readonly statementMs: number;
  /** How long a transaction may do nothing, and so how long a frozen process holds its row locks. */
  readonly idleMs: number;
  /** How long to wait for the answer to a commit that is sent now. */
  commitMs(): number;
}

type Work<T> = (connection: Connection, turn: Turn) => Promise<T>;

interface Choice extends NodeChoice {
  readonly node: DatabaseNode;
  readonly required: number;
}

/**
 * Chooses the node of one replica set for each read and write, and tries another when that one fails. One deadline
 * covers all the attempts of a call.
 */
export class ReplicaRouter {
  readonly #label: string;
  readonly #view: ReplicaSetView<DatabaseNode>;
  readonly #settings: Settings['database'];
  readonly #deadlineMs: number;
  readonly #observer: Observer;
  readonly #reprobe: () => Promise<void>;
  #reads = 0;

  /** @param reprobe Brings `view` up to date. */
  constructor(
    label: string,
    view: ReplicaSetView<DatabaseNode>,
    settings: Settings['database'],
    observer: Observer,
    reprobe: () => Promise<void>,
  ) {
    this.#label = label;
    this.#view = view;
    this.#settings = settings;
    this.#deadlineMs =
      Math.max(settings.statementMs, settings.poolWaitMs, settings.connectMs) + SECOND_CHANCE_MS;
    this.#observer = observer;
    this.#reprobe = reprobe;
  }

  /** Runs `work` on a replica that has replayed `lsn`, else on the primary, and elsewhere if a node fails it. */
  async read<T>(database: string, lsn: number, work: Work<T>, requester?: Requester): Promise<T> {
    const failed = new Set<DatabaseNode>();
    const budget = { leftMs: this.#leftAfter(requester?.lost?.ms) };
    let cause: unknown;
    for (let attempt = 1; attempt <= MAX_ATTEMPTS && budget.leftMs > LEAST_MS; attempt++) {
      let choice = this.#choose(lsn, failed);
      if (!choice) {
        // A replica may have caught up, or been promoted, since it was last asked.
        await this.#reprobeWithin(budget);
        choice = this.#choose(lsn, failed);
      }
      if (!choice) break;
      const { node } = choice;
      const startedAt = performance.now();
      try {
        return await this.#lend(choice, database, work, budget, requester);
      } catch (error) {
        const isReplica = node.state?.role !== 'primary';
        // A replica's catalog may be behind as well, so whatever it fails is put to another node.
        const failure =
          failureOf(error) ?? (isReplica && /^(42|3F)/.test(codeOf(error) ?? '') ? 'refused' : undefined);
        if (failure === undefined || failure === 'misrouted') throw error;
        if (failure === 'lost') node.doubt();
        // A primary may be the only node that is fresh enough, and one that has lost a connection may well give another.
        const isSlow = performance.now() - startedAt >= QUICK_FAILURE_MS;
        if (failure === 'refused' || (isReplica && (isSlow || this.#view.primary))) failed.add(node);
        cause = error;
      }
    }
    throw unavailable(this.#label, cause);
  }

  /**
   * Runs `work` on the primary, and again if it fails quickly in a way that leaves nothing behind. `work` must turn a
   * failure after which it cannot be repeated, such as a lost COMMIT, into an error of its own.
   */
  async onPrimary<T>(database: string, work: Work<T>, requester?: Requester): Promise<T> {
    const startedAt = performance.now();
    const budget = { leftMs: this.#leftAfter(requester?.lost?.ms) };
    for (let attempt = 1; ; attempt++) {
      if (!this.#view.primary) await this.#reprobeWithin(budget);
      const node = this.#view.primary;
      if (!node) throw unavailable(this.#label);
      try {
        return await this.#lend(
          { node, reason: 'write', required: PRIMARY_ONLY },
          database,
          work,
          budget,
          requester,
        );
      } catch (error) {
        const failure = failureOf(error);
        if (failure === undefined || failure === 'misrouted') throw error;
        const demoted = codeOf(error) === '25006';
        if (failure === 'lost' || demoted) node.doubt();
        const quick = (failure === 'lost' || demoted) && performance.now() - startedAt < QUICK_FAILURE_MS;
        if (attempt === MAX_ATTEMPTS || !(quick || failure === 'conflict'))
          throw unavailable(this.#label, error);
        if (quick) await this.#reprobeWithin(budget);
        // Losing a deadlock is no fault of the node's, and takes a second to find out.
        else budget.leftMs = this.#deadlineMs;
      }
    }
  }

  /**
   * Ends the caller's wait for a call of one statement at the deadline. Such a statement has no transaction in which
   * to shorten the server's timeout, so it keeps its connection until the server ends it.
   * @param lostMs How long the caller has waited in vain already.
   */
  inTime<T>(call: Promise<T>, lostMs?: number): Promise<T> {
    return new Promise((resolve, reject) => {
      const cancel = deadline(this.#leftAfter(lostMs), () =>
        reject(unavailable(this.#label, nodeBusy(`No answer in ${this.#deadlineMs} ms.`))),
      );
      call.then(resolve, reject).finally(cancel);
    });
  }

  #leftAfter(lostMs = 0): number {
    return Math.max(LAST_CHANCE_MS, Math.ceil(this.#deadlineMs - lostMs));
  }

  async #reprobeWithin(budget: Budget): Promise<void> {
    const startedAt = performance.now();
    await this.#reprobe();
    budget.leftMs -= performance.now() - startedAt;
  }

  async #lend<T>(
    choice: Choice,
    database: string,
    work: Work<T>,
    budget: Budget,
    requester: Requester | undefined,
  ): Promise<T> {
    const watch = this.#observer.watch(choice, database, requester);
    const askedAt = performance.now();
    let isLent = false;
    const watched = async (connection: Connection): Promise<T> => {
      isLent = true;
      watch.attach(connection);
      const leftMs = Math.max(LEAST_MS, (budget.leftMs -= performance.now() - askedAt));
      const statementMs = Math.min(
        this.#settings.statementMs,
        Math.round(Math.max(leftMs - SERVER_HEAD_START_MS, leftMs / 2)),
      );
      try {
        return await work(connection, {
          choice,
          required: choice.required,
          statementMs,
          idleMs: 2 * this.#settings.statementMs,
          commitMs: () =>
            Math.min(
              statementMs + SERVER_HEAD_START_MS,
              Math.max(
                LEAST_COMMIT_MS,
                Math.round(requester?.lost?.patience(this.#deadlineMs - SECOND_CHANCE_MS) ?? Infinity),
              ),
            ),
        });
      } finally {
        budget.leftMs -= connection.failedMs;
      }
    };
    const used = choice.node.pool.use(database, watched, {
      urgent: requester?.urgent,
      extra: requester?.extra,
      waitMs: Math.max(0, budget.leftMs - LEAST_MS),
    });
    try {
      return await (watch.activity?.until(used) ?? used);
    } finally {
      if (!isLent) budget.leftMs -= performance.now() - askedAt;
    }
  }

  #choose(lsn: number, failed: ReadonlySet<DatabaseNode>): Choice | undefined {
    const { primary, followers } = this.#view;
    const required = this.#view.required(lsn, performance.now());
    const replicas = this.#view.replicasAt(required).filter((node) => !failed.has(node));
    const usable = primary && !failed.has(primary);
    const replica =
      chooseReplica(replicas, this.#settings.replicaChoice, this.#reads++) ??
      (usable ? undefined : replicas[0]);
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
