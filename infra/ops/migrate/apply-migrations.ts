import { Migrator } from '@mikro-orm/migrations';
import type { MikroORM } from '@mikro-orm/postgresql';
import type { Connection } from '../../../shared/data/postgres/connection.ts';
import {
  migrationName,
  type MigrationClass,
  type MigrationSet,
} from '../../../shared/data/postgres/migration-sets.ts';
import { createOrm } from '../../../shared/data/postgres/orm.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { withLockTimeout } from './lock-timeout.ts';
import { migrationHistory } from './migration-history.ts';

/** A MikroORM whose migrator knows one set. With `allOrNothing` it can run them in the caller's transaction. */
export function ormForMigrations(
  connection: Connection,
  { schema, migrations }: MigrationSet,
  { allOrNothing = false } = {},
): MikroORM {
  return createOrm([], connection, {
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
