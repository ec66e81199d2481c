import { Logger, runMigrations } from 'graphile-worker';
import pg from 'pg';
import { clientConfig } from '../../../shared/config/postgres-url.ts';
import { missingJobIndexes } from '../../../shared/data/jobs/job-table.ts';
import type { Connection } from '../../../shared/data/postgres/connection.ts';
import { codeOf } from '../../../shared/data/postgres/failure.ts';
import { shardMigrations } from '../../../shared/data/postgres/migration-sets.ts';
import { addNoteTriggers } from '../../../shared/data/store/notes.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { withConnection, withServer } from '../cluster/nodes.ts';
import { readOwnership } from '../cluster/shard-database.ts';
import type { StoredSubgraph } from '../subgraphs/stored-subgraphs.ts';
import { applyMigrations } from './apply-migrations.ts';
import { guardTable } from './guard-table.ts';
import { DEFAULT_LOCK_TIMEOUT_MS, withLockTimeout } from './lock-timeout.ts';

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

// The job queue's tables have row security and no policy, which shuts out all but their owner.
const MISSING_GRANTS = `
  with schemas as (
    select n.oid, nspname, r.oid as role from pg_namespace n, pg_roles r
    where rolname = 'shardweave_serving' and nspname = any ($1)
  ), relations as (
    select c.oid, format('%I.%I', nspname, relname) as name, relkind, relrowsecurity, nspname, role,
      case when relkind = 'S' then 'usage' when relname = 'migrations' or relkind = 'm' then 'select'
        else 'select, insert, update, delete' end as privileges
    from schemas s join pg_class c on relnamespace = s.oid where relkind in ('r', 'p', 'v', 'm', 'S')
  )
  select format('grant usage on schema %I to shardweave_serving', nspname) as statement
  from schemas where not has_schema_privilege(role, oid, 'usage')
  union all
  select format('grant %s on %s to shardweave_serving', privileges, name)
  from relations r where not exists (select from pg_class, aclexplode(relacl) where oid = r.oid and grantee = role)
  union all
  select format('create policy shardweave_serving on %s to shardweave_serving using (true)', name)
  from relations r where relrowsecurity and nspname = 'graphile_worker'
    and not exists (select from pg_policy where polrelid = r.oid and polname = 'shardweave_serving')`;

/** Lets the role `shardweave_serving`, if the server has one, read and write the rows of these schemas. */
export async function grantServing(
  connection: Connection,
  schemas: readonly string[],
  lockTimeoutMs: number,
): Promise<void> {
  const missing = await connection.rows<{ statement: string }>(MISSING_GRANTS, [schemas]);
  if (missing.length === 0) return;
  await withLockTimeout(connection, lockTimeoutMs, 'Granting to shardweave_serving', () =>
    connection.script(missing.map(({ statement }) => statement)),
  );
}

export interface IntendedOwnership {
  readonly epoch: number;
  readonly modulus: number;
  readonly residue: number;
  readonly clusterId?: string;
}

export interface ShardTarget {
  readonly shard: string;
  /** Of its primary. */
  readonly url: string;
  /** The tenant's. */
  readonly database: string;
  readonly ownership: IntendedOwnership;
  readonly subgraphs: readonly StoredSubgraph[];
  readonly lockTimeoutMs?: number | undefined;
}

async function migrateJobQueue(url: string, database: string): Promise<void> {
  const pgPool = new pg.Pool({ ...clientConfig(url), database, max: 10 });
  // A query in flight rejects by itself when its connection is lost.
  pgPool.on('error', () => undefined).on('connect', (client) => client.on('error', () => undefined));
  try {
    await runMigrations({ pgPool, logger: new Logger(() => () => undefined) });
  } finally {
    await pgPool.end();
  }
}

async function refuseOtherShard(connection: Connection, { shard, ownership }: ShardTarget): Promise<void> {
  const owned = await readOwnership(connection);
  if (!owned) return;
  const { epoch, modulus, residue, clusterId = owned.clusterId } = ownership;
  const ours = (owned.clusterId ?? clusterId) === clusterId;
  if (ours && owned.epoch === epoch && owned.modulus === modulus && owned.residue === residue) return;
  const held = ours
    ? `mod ${owned.modulus} = ${owned.residue} in epoch ${owned.epoch}`
    : 'a shard of another cluster';
  throw new OperatorError(
    `Shard ${shard} should hold user_id mod ${modulus} = ${residue} in epoch ${epoch}, but its URL leads to a ` +
      `database that holds ${held}. Check its nodes in the settings.`,
  );
}

/** Brings one tenant's database on one shard up to date, creating it if need be, and gives the migrations that ran. */
export async function migrateShard(target: ShardTarget): Promise<string[]> {
  const { url, database, subgraphs, ownership, lockTimeoutMs = DEFAULT_LOCK_TIMEOUT_MS } = target;
  await createDatabase(url, database);
  return withConnection(url, { database }, async (connection) => {
    // The statement of a runner that was killed may still be at work here, though its lock in the directory is gone.
    await connection.rows(`select pg_advisory_lock(hashtext('shardweave migrate'))`);
    await refuseOtherShard(connection, target);
    const ran = await applyMigrations(connection, shardMigrations, lockTimeoutMs);
    await connection.rows(
      `insert into shardweave.ownership (epoch, modulus, residue, cluster_id) values ($1, $2, $3, $4)
       on conflict do nothing`,
      [ownership.epoch, ownership.modulus, ownership.residue, ownership.clusterId],
    );
    await migrateJobQueue(url, database);
    for (const statement of await missingJobIndexes(connection))
      await withLockTimeout(connection, lockTimeoutMs, 'Indexing the job queue', () =>
        connection.rows(statement),
      );
    for (const { definition, catalog, migrations, tables } of subgraphs) {
      ran.push(
        ...(await applyMigrations(connection, { schema: definition.name, migrations }, lockTimeoutMs)),
      );
      for (const table of tables)
        await withLockTimeout(connection, lockTimeoutMs, `Guarding ${table.name}`, () =>
          guardTable(connection, table),
        );
      for (const noted of catalog.declared.noted)
        await withLockTimeout(connection, lockTimeoutMs, `Guarding ${noted.table.name}`, () =>
          addNoteTriggers(connection, noted),
        );
    }
    const schemas = ['shardweave', 'graphile_worker', ...subgraphs.map(({ definition }) => definition.name)];
    await grantServing(connection, schemas, lockTimeoutMs);
    return ran;
  });
}
