import pg from 'pg';
import { codeOf } from '../../../shared/data/postgres/failure.ts';
import { withServer } from '../cluster/survey-nodes.ts';

/** Does nothing if the database is there. */
export function createDatabase(url: string, database: string): Promise<void> {
  return withServer(url, undefined, async (connection) => {
    if ((await connection.rows('select from pg_database where datname = $1', [database])).length > 0) return;
    await connection
      .rows(`create database ${pg.escapeIdentifier(database)} encoding 'UTF8' template template0`)
      .catch((error: unknown) => {
        // Another runner got there first.
        if (codeOf(error) !== '42P04' && codeOf(error) !== '23505') throw error;
      });
  });
}
