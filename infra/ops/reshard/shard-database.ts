import type { QueryResultRow } from 'pg';
import { clientConfig } from '../../../shared/config/postgres-url.ts';
import { Connection } from '../../../shared/data/postgres/connection.ts';
import { codeOf } from '../../../shared/data/postgres/failure.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import type { Tenant } from '../../../shared/request/tenant.ts';
import { databaseOf } from '../migrate/database-of.ts';
import type { LocatedShard } from './move.ts';

const CONNECT_MS = 10_000;

/** Two servers must write a row as the same text, whatever their defaults, and nothing may cut a long scan short. */
const SESSION = [
  `set timezone = 'UTC'`,
  `set datestyle = 'ISO, MDY'`,
  `set intervalstyle = 'postgres'`,
  `set bytea_output = 'hex'`,
  'set extra_float_digits = 1',
  // A policy that hid rows from us is then an error, and not a short count.
  'set row_security = off',
  'set statement_timeout = 0',
  'set idle_in_transaction_session_timeout = 0',
  'set idle_session_timeout = 0',
];

/** One tenant's database on one shard's primary. Its errors say where they happened, and keep their code. */
export class ShardDatabase implements Disposable {
  readonly shard: LocatedShard;
  readonly tenant: Tenant;
  readonly label: string;
  readonly connection: Connection;

  constructor(shard: LocatedShard, tenant: Tenant, applicationName: string) {
    this.shard = shard;
    this.tenant = tenant;
    this.label = `${shard.name}, tenant ${tenant.name}`;
    this.connection = new Connection(
      {
        ...clientConfig(shard.url),
        database: databaseOf(shard.url, tenant),
        application_name: applicationName,
      },
      { connectMs: CONNECT_MS },
    );
  }

  async connect(): Promise<void> {
    await this.#named(this.connection.connect());
    await this.script(SESSION);
  }

  rows<R extends QueryResultRow>(text: string, values?: unknown[]): Promise<R[]> {
    return this.#named(this.connection.rows<R>(text, values));
  }

  /** One round trip and, unless they say otherwise, one transaction. Gives the first row of each. */
  script(statements: string[]): Promise<(QueryResultRow | undefined)[]> {
    return this.#named(this.connection.script(statements));
  }

  [Symbol.dispose](): void {
    this.connection.close();
  }

  #named<T>(call: Promise<T>): Promise<T> {
    return call.catch((cause: Error) => {
      throw Object.assign(new OperatorError(`${this.label}: ${cause.message}`, { cause }), {
        code: codeOf(cause),
      });
    });
  }
}
