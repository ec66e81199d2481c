import type { ClientConfig } from 'pg';
import type { Settings } from '../../config/settings.ts';
import { deadline } from '../../platform/time.ts';
import { Connection } from './connection.ts';
import { codeOf, nodeBusy } from './failure.ts';

interface Waiter {
  readonly database: string;
  readonly resolve: (connection: Connection | Promise<Connection>) => void;
  readonly reject: (error: Error) => void;
  readonly cancel: () => void;
}

/** The server cancels a slow statement first, which keeps the connection; our deadline is for a silent server. */
const SERVER_HEAD_START_MS = 250;
const ADMIN_SHUTDOWN = '57P01';

/**
 * The connections of this process to one node. One cap covers every tenant's database, which a `pg.Pool` for each
 * could not give: at the cap, an idle connection to another database is closed to make room.
 */
export class NodePool {
  readonly #config: ClientConfig;
  readonly #settings: Settings['database'];
  readonly #busy = new Set<Connection>();
  /** The longest idle comes first. */
  #idle: { connection: Connection; since: number }[] = [];
  readonly #waiters: Waiter[] = [];
  #closedBy: Error | undefined;

  constructor(config: ClientConfig, settings: Settings['database']) {
    this.#config = settings.pooler ? config : { ...config, statement_timeout: settings.statementMs };
    this.#settings = settings;
  }

  get usage(): { busy: number; idle: number; waiting: number } {
    return { busy: this.#busy.size, idle: this.#idle.length, waiting: this.#waiters.length };
  }

  /** Lends a connection to `work`. An `urgent` call goes to the head of the queue. */
  async use<T>(database: string, work: (connection: Connection) => Promise<T>, urgent = false): Promise<T> {
    if (this.#closedBy) throw this.#closedBy;
    const connection = await (this.#take(database) ?? this.#wait(database, urgent));
    try {
      return await work(connection);
    } catch (error) {
      // Sessions tend to be ended together, and on a busy server the others may not have said so yet.
      if (codeOf(error) === ADMIN_SHUTDOWN) this.disconnect(database);
      throw error;
    } finally {
      this.#release(connection);
    }
  }

  /** Fails every call at once and drops every connection. The pool stays usable. */
  abort(reason: Error): void {
    for (const waiter of this.#waiters.splice(0)) {
      waiter.cancel();
      waiter.reject(reason);
    }
    for (const connection of this.#busy) connection.destroy(reason);
    for (const { connection } of this.#idle.splice(0)) connection.close();
  }

  /** For good: a call that `abort` fails is retried, and the connection of that retry would keep the process alive. */
  close(reason: Error): void {
    this.#closedBy = reason;
    this.abort(reason);
  }

  closeIdle(): void {
    const oldest = performance.now() - this.#settings.idleMs;
    while (this.#idle[0] && this.#idle[0].since < oldest) this.#idle.shift()?.connection.close();
  }

  /** Closes the idle connections to one database. */
  disconnect(database: string): void {
    for (const { connection } of this.#idle) if (connection.database === database) connection.close();
    this.#idle = this.#idle.filter(({ connection }) => connection.isOpen);
  }

  #take(database: string): Connection | Promise<Connection> | undefined {
    this.#idle = this.#idle.filter(({ connection }) => connection.isOpen);
    const index = this.#idle.findLastIndex(({ connection }) => connection.database === database);
    const idle = index < 0 ? undefined : this.#idle.splice(index, 1)[0]?.connection;
    if (idle) {
      this.#busy.add(idle);
      return idle;
    }
    const { poolSize, connectMs, statementMs, pooler } = this.#settings;
    if (this.#busy.size >= poolSize) return undefined;
    if (this.#busy.size + this.#idle.length >= poolSize) this.#idle.shift()?.connection.close();
    const limits = { connectMs, answerMs: statementMs + SERVER_HEAD_START_MS, pooler };
    const connection = new Connection({ ...this.#config, database }, limits);
    this.#busy.add(connection);
    return connection.connect().catch((error: unknown) => {
      this.#release(connection);
      throw error;
    });
  }

  #wait(database: string, urgent: boolean): Promise<Connection> {
    const { poolQueue, poolWaitMs } = this.#settings;
    if (!urgent && this.#waiters.length >= poolQueue)
      return Promise.reject(nodeBusy('The pool’s queue is full.'));
    return new Promise((resolve, reject) => {
      const cancel = deadline(poolWaitMs, () => {
        this.#waiters.splice(this.#waiters.indexOf(waiter), 1);
        reject(nodeBusy(`No connection came free in ${poolWaitMs} ms.`));
      });
      const waiter = { database, resolve, reject, cancel };
      if (urgent) this.#waiters.unshift(waiter);
      else this.#waiters.push(waiter);
    });
  }

  #release(connection: Connection): void {
    this.#busy.delete(connection);
    if (connection.isOpen) this.#idle.push({ connection, since: performance.now() });
    const waiter = this.#waiters[0];
    const next = waiter && this.#take(waiter.database);
    if (!next) return;
    this.#waiters.shift();
    waiter.cancel();
    waiter.resolve(next);
  }
}
