import type pg from 'pg';
import type { Statement } from './statement.ts';

/** @param shown The text that observers are told of. */
type Send = <R extends pg.QueryResultRow>(statement: Statement, shown?: string) => Promise<pg.QueryResult<R>>;

/**
 * The statements that begin a transaction, held back to travel with its first. The server skips the rest of a message
 * after an error. But a syntax error keeps it from beginning at all, so after any failure here nothing more is sent.
 */
export class Opening {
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
