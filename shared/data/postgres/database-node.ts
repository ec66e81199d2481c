import type { ClientConfig } from 'pg';
import type { Logger } from 'pino';
import type { Settings } from '../../config/settings.ts';
import { Repeater } from '../../platform/time.ts';
import { Connection } from './connection.ts';
import { ADMIN_SHUTDOWN, codeOf, connectionLost } from './failure.ts';
import { NodePool } from './node-pool.ts';
import { readNodeState, type NodeState } from './node-state.ts';

const PROBE_PAUSE_MS = 200;
const CUT_RETRIES = 2;

/**
 * One PostgreSQL server: its pool, and a probe on a connection of its own, which a full pool cannot starve.
 *
 * The probe is also the node's breaker. When it fails, every call in flight fails with it and the router sends no
 * more, until a probe succeeds again.
 */
export class DatabaseNode {
  readonly name: string;
  readonly weight: number;
  readonly pool: NodePool;
  /** Resolves once the first probe was answered, or failed. */
  readonly ready: Promise<void>;
  /** Undefined while the node is down. */
  state: NodeState | undefined;
  /** Why the node is down. */
  error: unknown;
  readonly #config: ClientConfig;
  readonly #settings: Settings['database'];
  readonly #logger: Logger;
  readonly #onProbe: () => void;
  readonly #prober = new Repeater(PROBE_PAUSE_MS, () => this.#probe());
  #connection: Connection | undefined;
  #doubted = false;
  #closed = false;

  constructor(
    { name, weight = 1 }: { name: string; weight?: number | undefined },
    config: ClientConfig,
    settings: Settings['database'],
    logger: Logger,
    onProbe: () => void,
    isShared: () => boolean,
  ) {
    this.name = name;
    this.weight = weight;
    this.pool = new NodePool(config, settings, isShared);
    this.#config = config;
    this.#settings = settings;
    this.#logger = logger;
    this.#onProbe = onProbe;
    this.ready = this.probe();
  }

  get load(): number {
    const { busy, waiting } = this.pool.usage;
    return busy + waiting;
  }

  /** Resolves once the node has been asked anew. */
  probe(): Promise<void> {
    return this.#prober.run();
  }

  /** Has the next probe connect afresh: an old connection can work while the server accepts no new one. */
  doubt(): void {
    this.#doubted = true;
    void this.probe();
  }

  async close(): Promise<void> {
    this.#closed = true;
    const stopped = this.#prober.stop();
    this.#connection?.close();
    this.pool.close(connectionLost('The node is no longer in use.'));
    await stopped;
    this.state = undefined;
  }

  async #probe(): Promise<void> {
    const before = this.state;
    try {
      const state = await this.#ask();
      if (this.error || (before && before.role !== state.role)) {
        this.#logger.info({ node: this.name, role: state.role }, 'Node is up');
      }
      // A replica that loses its upstream reports the timeline of its last restart point again.
      const sameReplica = before?.role === 'replica' && before.boot === state.boot;
      this.state =
        sameReplica && before.timeline > state.timeline ? { ...state, timeline: before.timeline } : state;
      this.error = undefined;
      // Behind a moving address, pooled connections may still lead to the server that was there before.
      if (before && (before.boot !== state.boot || before.systemId !== state.systemId)) {
        this.pool.abort(connectionLost('The node was replaced.'));
      }
      this.pool.closeIdle();
    } catch (error) {
      if (this.#closed) return;
      if (!this.error) this.#logger.warn({ node: this.name, err: error }, 'Node is down');
      this.state = undefined;
      this.error = error;
      this.#connection?.close();
      this.pool.abort(connectionLost('The node is down.', error));
    }
    this.#onProbe();
  }

  async #ask(): Promise<NodeState> {
    if (this.#doubted) this.#connection?.close();
    this.#doubted = false;
    const { probeMs, pooler, pinMs } = this.#settings;
    // A connection that was cut says nothing about a node that was up, even a new one. One that stayed silent does.
    for (let retries = this.state ? CUT_RETRIES : 0; ; retries--) {
      const askedAt = performance.now();
      try {
        if (!this.#connection?.isOpen) {
          this.#connection = new Connection(this.#config, { connectMs: probeMs, answerMs: probeMs, pooler });
          await this.#connection.connect();
        }
        return await readNodeState(this.#connection, pinMs);
      } catch (error) {
        const wasCut = codeOf(error) === ADMIN_SHUTDOWN || performance.now() - askedAt < probeMs / 2;
        if (retries === 0 || this.#closed || !wasCut) throw error;
        this.#connection?.close();
      }
    }
  }
}
