import { OperatorError } from '../../../../shared/platform/operator-error.ts';
import { settleAll, waitUntil } from '../system/waiting.ts';
import { createPrimary, createReplica } from './data-directory.ts';
import { joinPrimary } from './join-primary.ts';
import type { PostgresNode } from './postgres-node.ts';

const RECEIVED = `SELECT greatest(pg_last_wal_receive_lsn(), pg_last_wal_replay_lsn()) - '0/0'`;

/** A primary and its replicas: a shard, or the directory. */
export class NodeGroup {
  readonly name: string;
  readonly nodes: PostgresNode[];
  readonly #synchronous: boolean;
  readonly #report: (line: string) => void;

  constructor(name: string, nodes: PostgresNode[], synchronous: boolean, report: (line: string) => void) {
    this.name = name;
    this.nodes = nodes;
    this.#synchronous = synchronous;
    this.#report = report;
  }

  /** Read from disk, so it holds after a crash in mid-promotion, and after a `pg_promote()` typed into psql. */
  get primary(): PostgresNode {
    const claimants = this.nodes.filter((node) => node.exists && !node.isStandby);
    return claimants.sort((a, b) => b.timeline - a.timeline)[0] ?? this.nodes[0]!;
  }

  async start(): Promise<void> {
    const { primary } = this;
    const replicas = this.#besides(primary);
    if (!this.nodes.some((node) => node.exists)) {
      await createPrimary(primary);
      await settleAll(replicas.map((replica) => createReplica(replica, primary)));
    }
    await this.startNode(primary);
    await settleAll(replicas.map((replica) => this.startNode(replica)));
  }

  /** The primary goes first, so that its replicas end up with all of its WAL. */
  async stop(): Promise<void> {
    for (const node of this.nodes) node.signal('SIGCONT');
    await this.primary.stop();
    await settleAll(this.nodes.map((node) => node.stop()));
  }

  async remove(): Promise<void> {
    await this.stop();
    for (const node of this.nodes) node.remove();
  }

  async startNode(node: PostgresNode): Promise<void> {
    const { primary } = this;
    if (!primary.exists || primary.isStandby) {
      throw new OperatorError(
        `${this.name} has lost its primary's data. Restore it, or make a replica primary by deleting its standby.signal.`,
      );
    }
    if (node === primary) {
      const replicas = this.#besides(node).filter((other) => other.isStandby);
      if (!node.pid) await node.start({ synchronousWith: this.#waitedFor(replicas) });
    } else if (node.pid && node.isStandby && (await this.#streams(node))) {
      await this.#waitForReplicas(primary);
    } else if (await primary.responds()) {
      await node.stop();
      await joinPrimary(node, primary, this.#report);
      await this.#waitForReplicas(primary);
    } else if (node.isStandby) {
      if (!node.pid) await node.start({ upstream: primary });
    } else {
      throw new OperatorError(
        `${node.name} has to rejoin as a replica of ${primary.name}, which is down. Start that first.`,
      );
    }
  }

  /**
   * Makes a replica the primary. A primary that still answers hands over its WAL and becomes a replica, unless
   * `fence` is off. One that does not answer is left as it is, as in a real failover.
   */
  async promote(node: PostgresNode, { fence = true } = {}): Promise<void> {
    const old = this.primary;
    if (node === old) throw new OperatorError(`${node.name} is already the primary of ${this.name}.`);
    if (!node.isStandby || !(await node.responds())) {
      throw new OperatorError(`${node.name} is not a running replica. Run "local start ${node.name}" first.`);
    }
    if (node.timeline < old.timeline) {
      throw new OperatorError(
        `${node.name} has not followed ${old.name} since its promotion, and lacks its writes. Start ${old.name} first.`,
      );
    }
    const switchover = fence && (await old.responds());
    if (switchover) await old.stop();

    const siblings = this.#besides(node).filter((other) => other.isStandby);
    const responding = await Promise.all(siblings.map((sibling) => sibling.responds()));
    const followers = siblings.filter((_, index) => responding[index]);
    // Were they to go on streaming from an old primary that lives, they would pass the point of the fork.
    for (const sibling of siblings) sibling.configure({});
    await node.value('SELECT pg_wal_replay_resume()');
    for (const follower of followers) await this.#catchUp(node, follower);

    node.configure({ synchronousWith: this.#waitedFor(followers) });
    if (!(await node.value('SELECT pg_promote(true, 100)', [], 120_000))) {
      throw new OperatorError(`${node.name} has not finished its promotion. See ${node.daemon.logPath}.`);
    }
    for (const sibling of siblings) sibling.configure({ upstream: node });
    if (switchover) await this.startNode(old);
  }

  /** A replica that has just been thawed, or whose primary has just come back, needs a moment to reconnect. */
  #streams(node: PostgresNode): Promise<boolean> {
    const status = (): Promise<unknown> =>
      node.value('SELECT status FROM pg_stat_wal_receiver', [], 2000).catch(() => undefined);
    return waitUntil(async () => (await status()) === 'streaming', 2000);
  }

  /** A synchronous commit may have reached another replica only. */
  async #catchUp(node: PostgresNode, source: PostgresNode): Promise<void> {
    const received = async (from: PostgresNode): Promise<bigint> =>
      BigInt((await from.value<string>(RECEIVED))!);
    const goal = await received(source);
    if ((await received(node)) >= goal) return;
    node.configure({ upstream: source });
    if (await waitUntil(async () => (await received(node)) >= goal, 30_000)) return;
    for (const replica of this.nodes) if (replica.isStandby) replica.configure({ upstream: this.primary });
    throw new OperatorError(
      `${node.name} lacks writes that ${source.name} has. Promote ${source.name} instead.`,
    );
  }

  /** Ends the spell in which a promoted node commits alone, and returns once a replica has what it committed. */
  async #waitForReplicas(primary: PostgresNode): Promise<void> {
    if (!this.#synchronous || !(await primary.responds())) return;
    primary.configure({ synchronousWith: this.#waitedFor(this.#besides(primary)) });
    const quorum = `SELECT true FROM pg_stat_replication WHERE sync_state = 'quorum' AND flush_lsn >= $1`;
    const reaches = (position: unknown): Promise<boolean> =>
      waitUntil(async () => (await primary.value(quorum, [position])) === true, 60_000);
    if ((await reaches('0/0')) && (await reaches(await primary.value('SELECT pg_current_wal_flush_lsn()'))))
      return;
    throw new OperatorError(`No replica of ${this.name} confirms commits. See ${primary.daemon.logPath}.`);
  }

  #waitedFor(replicas: PostgresNode[]): string[] {
    return this.#synchronous ? replicas.map((replica) => replica.name) : [];
  }

  #besides(node: PostgresNode): PostgresNode[] {
    return this.nodes.filter((other) => other !== node);
  }
}
