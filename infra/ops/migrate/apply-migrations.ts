import { Migrator } from '@mikro-orm/migrations';
import type { MikroORM } from '@mikro-orm/postgresql';
import type { Connection, Statement } from '../../../shared/data/postgres/connection.ts';
import {
  migrationName,
  type MigrationClass,
  type MigrationSet,
} from '../../../shared/data/postgres/migration-sets.ts';
import { createOrm } from '../../../shared/data/postgres/orm.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { withLockTimeout } from './lock-timeout.ts';
import { migrationHistory } from './migration-history.ts';

/** As the column list of an index names one: in `public`, or with no schema. */
const TRIGRAM_CLASS = /(?<=[\s)])(?:"?public"?\.)?"?(gi(?:n|st)_trgm_ops)"?(?=\s*[(),])/gi;

/**
 * Has migrations find the operator classes of `pg_trgm` wherever a database has the extension. A provider may have put
 * it in a schema of its own, and others may rely on it there, while a database that we create has it in `public`.
 */
function findingTrigrams(connection: Connection): Connection {
  async function query(statement: Statement): Promise<unknown> {
    if (statement.text.search(TRIGRAM_CLASS) < 0) return connection.query(statement);
    const [found] = await connection.rows<{ schema: string }>(
      `select extnamespace::regnamespace::text as schema from pg_extension where extname = 'pg_trgm'`,
    );
    if (!found || found.schema === 'public') return connection.query(statement);
    const text = statement.text.replace(TRIGRAM_CLASS, (_, name: string) => `${found.schema}.${name}`);
    return connection.query({ ...statement, text });
  }
  return { database: connection.database, query } as Connection;
}

/** A MikroORM whose migrator knows one set. With `allOrNothing` it can run them in the caller's transaction. */
export function ormForMigrations(
  connection: Connection,
  { schema, migrations }: MigrationSet,
  { allOrNothing = false } = {},
): MikroORM {
  return createOrm([], findingTrigrams(connection), {
    extensions: [Migrator],
    migrations: {
      migrationsList: [...migrations],
      tableName: `${schema}.migrations`,
      allOrNothing,
      snapshot: false,
      silent: true,
    },
  });
}

/** MikroORM says it only on an instance, which needs no driver for that. */
export function isTransactional(Migration: MigrationClass): boolean {
  return new Migration(undefined as never, undefined as never).isTransactional();
}

/** Runs what is pending, each migration in a transaction of its own, and gives the names as `SCHEMA/NAME`. */
export async function applyMigrations(
  connection: Connection,
  set: MigrationSet,
  lockTimeoutMs: number,
): Promise<string[]> {
  const { pending, breaking } = await migrationHistory(connection, [set]);
  if (breaking.length > 0)
    throw new OperatorError(`A later release has applied ${breaking.join(', ')}. Use that release.`);
  if (pending.length === 0) return [];
  const { migrator } = ormForMigrations(connection, set);
  for (const Migration of set.migrations) {
    const name = migrationName(Migration);
    const label = `${set.schema}/${name}`;
    if (!pending.includes(label)) continue;
    const up = (): Promise<unknown> => migrator.up({ migrations: [name] });
    try {
      // CREATE INDEX CONCURRENTLY holds nobody up while it waits, and would leave an invalid index if it were cut short.
      if (!isTransactional(Migration)) await up();
      else await withLockTimeout(connection, lockTimeoutMs, label, up);
    } catch (error) {
      if (error instanceof OperatorError) throw error;
      throw new OperatorError(`${label} failed: ${(error as Error).message}`, { cause: error });
    }
  }
  return pending;
}
