import type { ClientConfig } from 'pg';
import type { Settings } from '../../config/settings.ts';
import { deadline } from '../../platform/time.ts';
import { Connection } from './connection.ts';
import { ADMIN_SHUTDOWN, codeOf, nodeBusy } from './failure.ts';

interface Waiter {
  readonly database: string;
  readonly urgent: boolean;
  readonly resolve: (connection: Connection | Promise<Connection>) => void;
  readonly reject: (error: Error) => void;
  readonly cancel: () => void;
}

/** The server cancels a slow statement first, which keeps the connection; our deadline is for a silent server. */
export const SERVER_HEAD_START_MS = 250;

/**
 * Whether a tenant that has `own` of something may have one more, while `free` are left. Alone it gets about two thirds,
 * a second gets two thirds of the rest, and the last one is kept for a tenant that has none.
 */
function isFairShare(own: number, free: number): boolean {
  return free > 0 && (own === 0 || (free > 1 && own < 2 * free));
}

/**
 * The connections of this process to one node. One cap covers every tenant's database, which a `pg.Pool` for each
 * could not give: at the cap, an idle connection to another database is closed to make room. No tenant gets them all,
 * or one whose statements wait for a lock would fail the others' too.
 */
export class NodePool {
  readonly #config: ClientConfig;
  readonly #settings: Settings['database'];
  readonly #isShared: () => boolean;
  readonly #busy = new Set<Connection>();
  /** The longest idle comes first. */
  #idle: { connection: Connection; since: number }[] = [];
  readonly #waiters: Waiter[] = [];
  #closedBy: Error | undefined;

  /** @param isShared Whether the node has more than one tenant. */
  constructor(config: ClientConfig, settings: Settings['database'], isShared: () => boolean) {
    this.#isShared = isShared;
    this.#config = settings.pooler ? config : { ...config, statement_timeout: settings.statementMs };
    this.#settings = settings;
  }

  get usage(): { busy: number; idle: number; waiting: number } {
    return { busy: this.#busy.size, idle: this.#idle.length, waiting: this.#waiters.length };
  }

  /** Lends a connection to `work`. An `urgent` call goes to the head of the queue, and beyond its tenant's share. */
  async use<T>(
    database: string,
    work: (connection: Connection) => Promise<T>,
    { urgent = false, extra = false, waitMs = Infinity } = {},
  ): Promise<T> {
    if (this.#closedBy) throw this.#closedBy;
    const connection = await (extra || this.#mayTake(database, urgent)
      ? this.#take(database)
      : this.#wait(database, urgent, waitMs));
    connection.answerMs = this.#settings.statementMs + SERVER_HEAD_START_MS;
    connection.failedMs = 0;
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

  #mayTake(database: string, urgent: boolean): boolean {
    const free = this.#settings.poolSize - this.#busy.size;
    if (free <= 0 || !this.#isShared()) return free > 0;
    let own = 0;
    for (const connection of this.#busy) if (connection.database === database) own++;
    return isFairShare(own, free) || (urgent && free > 1);
  }

  #take(database: string): Connection | Promise<Connection> {
    this.#idle = this.#idle.filter(({ connection }) => connection.isOpen);
    const index = this.#idle.findLastIndex(({ connection }) => connection.database === database);
    const idle = index < 0 ? undefined : this.#idle.splice(index, 1)[0]?.connection;
    if (idle) {
      this.#busy.add(idle);
      return idle;
    }
    const { poolSize, connectMs, pooler } = this.#settings;
    if (this.#busy.size + this.#idle.length >= poolSize) this.#idle.shift()?.connection.close();
    const connection = new Connection({ ...this.#config, database }, { connectMs, pooler });
    this.#busy.add(connection);
    return connection.connect().catch((error: unknown) => {
      this.#release(connection);
      throw error;
    });
  }

  #wait(database: string, urgent: boolean, mostMs: number): Promise<Connection> {
    const waitMs = Math.round(Math.min(mostMs, this.#settings.poolWaitMs));
    const own = this.#isShared() ? this.#waiters.filter((it) => it.database === database).length : 0;
    if (!urgent && !isFairShare(own, this.#settings.poolQueue - this.#waiters.length))
      return Promise.reject(nodeBusy('The pool’s queue is full.'));
    return new Promise((resolve, reject) => {
      const cancel = deadline(waitMs, () => {
        this.#waiters.splice(this.#waiters.indexOf(waiter), 1);
        reject(nodeBusy(`No connection came free in ${waitMs} ms.`));
      });
      const waiter = { database, urgent, resolve, reject, cancel };
      if (urgent) this.#waiters.unshift(waiter);
      else this.#waiters.push(waiter);
    });
  }

  #release(connection: Connection): void {
    this.#busy.delete(connection);
    if (this.#busy.size + this.#idle.length >= this.#settings.poolSize) connection.close();
    if (connection.isOpen) this.#idle.push({ connection, since: performance.now() });
    for (let waiter; (waiter = this.#nextWaiter());) {
      this.#waiters.splice(this.#waiters.indexOf(waiter), 1);
      waiter.cancel();
      waiter.resolve(this.#take(waiter.database));
    }
  }

  /** The first that may have a connection now. */
  #nextWaiter(): Waiter | undefined {
    if (this.#waiters.length === 0 || this.#busy.size >= this.#settings.poolSize) return undefined;
    const refused = new Set<string>();
    for (const waiter of this.#waiters) {
      if (refused.has(waiter.database)) continue;
      if (this.#mayTake(waiter.database, waiter.urgent)) return waiter;
      refused.add(waiter.database);
    }
    return undefined;
  }
}
