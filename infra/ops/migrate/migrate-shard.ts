import { Logger, runMigrations } from 'graphile-worker';
import pg from 'pg';
import { clientConfig } from '../../../shared/config/postgres-url.ts';
import type { Connection } from '../../../shared/data/postgres/connection.ts';
import { shardMigrations } from '../../../shared/data/postgres/migration-sets.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { withConnection } from '../cluster/survey-nodes.ts';
import { applyMigrations } from './apply-migrations.ts';
import { createDatabase } from './create-database.ts';
import { grantServing } from './grant-serving.ts';
import { guardTable } from './guard-table.ts';
import { readOwnership } from './read-ownership.ts';
import type { StoredSubgraph } from './subgraphs-of.ts';
import { DEFAULT_LOCK_TIMEOUT_MS, withLockTimeout } from './with-lock-timeout.ts';

export interface Ownership {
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
  readonly ownership: Ownership;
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
    for (const { definition, migrations, tables } of subgraphs) {
      ran.push(
        ...(await applyMigrations(connection, { schema: definition.name, migrations }, lockTimeoutMs)),
      );
      for (const table of tables)
        await withLockTimeout(connection, lockTimeoutMs, `Guarding ${table.name}`, () =>
          guardTable(connection, table),
        );
    }
    const schemas = ['shardweave', 'graphile_worker', ...subgraphs.map(({ definition }) => definition.name)];
    await grantServing(connection, schemas, lockTimeoutMs);
    return ran;
  });
}
