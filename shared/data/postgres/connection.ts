import { createPostgreSqlTypeParsers } from '@mikro-orm/postgresql';
import pg from 'pg';
import { InFlight } from '../../platform/in-flight.ts';
import { deadline } from '../../platform/time.ts';
import { connectionLost, failureOf } from './failure.ts';

export interface Statement {
  readonly text: string;
  readonly values?: unknown[];
  /** Has the server keep the plan, while this connection has room for one more. */
  readonly prepared?: boolean | undefined;
}

export interface ConnectionLimits {
  readonly connectMs: number;
  /** How long an answer may take. Unlimited if left out. */
  readonly answerMs?: number;
  readonly pooler?: boolean;
}

/** A plan stays in the server's memory for as long as the connection, and clients can vary a list's text. */
const MAX_PREPARED = 64;
/** A busy pooler may hand a client the same process a few times running. */
const POOLER_ROUNDS = 5;

// MikroORM expects to parse dates itself.
const types = new pg.TypeOverrides();
const parseTextArray = pg.types.getTypeParser(1009 as number) as (text: string) => string[];
for (const [oid, parse] of Object.entries(createPostgreSqlTypeParsers(parseTextArray))) {
  types.setTypeParser(Number(oid), parse);
}

/**
 * One PostgreSQL connection on which no call hangs and no dropped socket goes unhandled.
 *
 * Only this class uses internals of `pg`, which is pinned for them: the client's socket and `processID`, and a query's `name`.
 */
export class Connection {
  readonly database: string;
  /** Told of each statement that has ended. Whoever borrows the connection sets it. */
  onStatement: ((text: string, startedAt: number, error?: Error) => void) | undefined;
  /** How long an answer may take. Whoever borrows the connection may shorten it. */
  answerMs: number | undefined;
  /** The time spent on statements that then failed. The pool resets it. */
  failedMs = 0;
  readonly #client: pg.Client;
  readonly #config: pg.ClientConfig;
  readonly #limits: ConnectionLimits;
  readonly #inFlight = new InFlight<(error: Error) => void>();
  readonly #names = new Map<string, string>();
  #opening: Opening | undefined;
  #lost: Error | undefined;

  constructor(config: pg.ClientConfig, limits: ConnectionLimits) {
    this.#client = new pg.Client({ keepAlive: true, keepAliveInitialDelayMillis: 10_000, ...config, types });
    this.#client.on('error', (error) => this.destroy(connectionLost('The connection was lost.', error)));
    this.#config = config;
    this.#limits = limits;
    this.answerMs = limits.answerMs;
    this.database = this.#client.database ?? '';
  }

  get isOpen(): boolean {
    return this.#lost === undefined;
  }

  async connect(): Promise<this> {
    try {
      await this.#guard(this.#client.connect(), this.#limits.connectMs);
      return this;
    } catch (error) {
      const lost = failureOf(error) ? (error as Error) : connectionLost('The connection was refused.', error);
      this.destroy(lost);
      throw lost;
    }
  }

  query<R extends pg.QueryResultRow>(statement: Statement): Promise<pg.QueryResult<R>> {
    return this.#opening ? this.#opening.query<R>(statement) : this.#send(statement);
  }

  /** Runs `work` as if `statements` had been sent first, but saves their round trip. */
  async after<T>(statements: readonly string[], work: () => Promise<T>): Promise<T> {
    const opening = (this.#opening = new Opening(statements, (...sent) => this.#send(...sent)));
    try {
      const result = await work();
      await opening.flush();
      return result;
    } catch (error) {
      // The routers must learn that the node refused, whatever `work` has made of that.
      const first = await opening.sent?.then(
        () => undefined,
        (failure: unknown) => failure,
      );
      throw failureOf(first) ? first : error;
    } finally {
      this.#opening = undefined;
    }
  }

  async rows<R extends pg.QueryResultRow>(text: string, values?: unknown[]): Promise<R[]> {
    return (await this.query<R>({ text, values })).rows;
  }

  /** Sends several statements, with no parameters, in one round trip. Gives the first row of each. */
  async script(statements: string[]): Promise<(pg.QueryResultRow | undefined)[]> {
    const results: unknown = await this.query({ text: statements.join('; ') });
    return ([results].flat() as pg.QueryResult<pg.QueryResultRow>[]).map((result) => result.rows[0]);
  }

  /**
   * Whether the session is shared with other clients. A pooler makes up the process id that it tells a client, but so
   * do proxies that pool nothing. Only behind a pooler does the process change, or serve a second connection too.
   */
  async isPooled(): Promise<boolean> {
    const pidOf = async (connection: Connection): Promise<unknown> =>
      (await connection.rows('select pg_backend_pid() as pid'))[0]?.pid;
    const own = await pidOf(this);
    if (own === (this.#client as pg.Client & { processID: number }).processID) return false;
    const other = await new Connection(this.#config, this.#limits).connect();
    try {
      for (let round = 0; round < POOLER_ROUNDS; round++)
        if ((await pidOf(this)) !== own || (await pidOf(other)) === own || (await pidOf(this)) !== own)
          return true;
      return false;
    } finally {
      other.close();
    }
  }

  /** Fails what is in flight and drops the socket, without waiting for a server that may be frozen. */
  destroy(reason: Error): void {
    this.#lost ??= reason;
    for (const fail of this.#inFlight) fail(reason);
    this.#client.connection.stream.destroy();
  }

  /** Says goodbye, so that the server logs no error, and then drops the socket. */
  close(): void {
    if (this.#lost) return;
    this.#client.end().catch(() => undefined);
    this.#lost = connectionLost('The connection was closed.');
    setImmediate(() => this.destroy(this.#lost as Error));
  }

  #send<R extends pg.QueryResultRow>(
    statement: Statement,
    shown = statement.text,
  ): Promise<pg.QueryResult<R>> {
    if (this.#lost) return Promise.reject(this.#lost);
    const { text, values } = statement;
    const name = statement.prepared && !this.#limits.pooler ? this.#nameOf(text) : undefined;
    // Before the write, during which the server may already do all its work.
    const sent = { text: shown, at: performance.now() };
    const answer = new Promise<pg.QueryResult<R>>((resolve, reject) => {
      // Given an object of options, pg would copy it by its property descriptors, which is slow.
      const query = new pg.Query<R>(text, values, (error, result) =>
        error ? reject(error) : resolve(result),
      );
      this.#client.query(Object.assign(query, { name }));
    });
    return this.#guard(answer, this.answerMs, sent);
  }

  #nameOf(text: string): string | undefined {
    if (!this.#names.has(text) && this.#names.size < MAX_PREPARED)
      this.#names.set(text, `s${this.#names.size}`);
    return this.#names.get(text);
  }

  #guard<T>(call: Promise<T>, ms: number | undefined, sent?: { text: string; at: number }): Promise<T> {
    return new Promise((resolve, reject) => {
      const cancel =
        ms === undefined
          ? undefined
          : deadline(ms, () => this.destroy(connectionLost(`No answer in ${ms} ms.`)));
      let isOver = false;
      const done = (error?: Error): void => {
        if (isOver) return;
        isOver = true;
        cancel?.();
        end();
        if (sent && error) this.failedMs += performance.now() - sent.at;
        if (sent) this.onStatement?.(sent.text, sent.at, error);
      };
      const fail = (error: Error): void => {
        done(error);
        reject(error);
      };
      const end = this.#inFlight.add(fail);
      call.then(
        (result) => {
          done();
          resolve(result);
        },
        (error: Error) => {
          if (!(error instanceof pg.DatabaseError))
            this.destroy(connectionLost('The connection broke.', error));
          else if (error.severity === 'FATAL' || failureOf(error) === 'lost') {
            this.destroy(failureOf(error) ? error : connectionLost('The server ended the session.', error));
          } else fail(error);
        },
      );
    });
  }
}

/** @param shown The text that observers are told of. */
type Send = <R extends pg.QueryResultRow>(statement: Statement, shown?: string) => Promise<pg.QueryResult<R>>;

/**
 * The statements that begin a transaction, held back to travel with its first. The server skips the rest of a message
 * after an error. But a syntax error keeps it from beginning at all, so after any failure here nothing more is sent.
 */
class Opening {
  /** Undefined until they have left. */
  sent: Promise<unknown> | undefined;
  readonly #statements: readonly string[];
  readonly #send: Send;

  constructor(statements: readonly string[], send: Send) {
    this.#statements = statements;
    this.#send = send;
  }

  async query<R extends pg.QueryResultRow>(statement: Statement): Promise<pg.QueryResult<R>> {
    const { text, values, prepared } = statement;
    // A statement with parameters needs a message of its own.
    if (this.sent || prepared || values?.length) return this.flush().then(() => this.#send<R>(statement));
    this.sent = this.#send({ text: [...this.#statements, text].join('; ') }, text);
    const own = ((await this.sent) as pg.QueryResult[]).slice(this.#statements.length);
    // As pg does, it gives a list for a text of several statements.
    return (own.length === 1 ? own[0] : own) as pg.QueryResult<R>;
  }

  /** Resolves once the transaction has begun. */
  flush(): Promise<unknown> {
    return (this.sent ??= this.#send({ text: this.#statements.join('; ') }));
  }
}
