import { Migrator } from '@mikro-orm/migrations';
import type { MikroORM } from '@mikro-orm/postgresql';
import type { Connection } from '../../../shared/data/postgres/connection.ts';
import type { MigrationSet } from '../../../shared/data/postgres/migration-sets.ts';
import { createOrm } from '../../../shared/data/postgres/orm.ts';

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
