import pg from 'pg';
import type { Connection } from '../../../shared/data/postgres/connection.ts';
import { codeOf } from '../../../shared/data/postgres/failure.ts';
import type { Tenant } from '../../../shared/request/tenant.ts';
import { databaseOf, withServer } from '../cluster/nodes.ts';
import { readOwnership, ShardDatabase, shardedTables, type LocatedShard } from '../cluster/shard-database.ts';
import { migrationHistory } from '../migrate/migration-history.ts';
import { migrationSets } from '../subgraphs/stored-subgraphs.ts';
import { keyProblems } from './foreign-keys.ts';
import { sourceUrl } from './links.ts';
import { namePrefix, openDatabases, streamsBetween, type Move } from './move.ts';
import { serverProblems } from './server-problems.ts';
import { tallyRows, type RowTally } from './tally-rows.ts';

/** Gives the error, if any, of a statement that is rolled back in any case. */
async function rehearse(connection: Connection, statement: string): Promise<string | undefined> {
  const failure = await connection.script(['begin', `set local statement_timeout = '10s'`, statement]).then(
    () => undefined,
    (error: Error) => error.message.split('\n')[0],
  );
  await connection.rows('rollback');
  return failure;
}

/** Tries what the reshard will need to be allowed, and whether each target's server reaches its sources. */
async function accessProblems(move: Move): Promise<string[]> {
  const checks = move.shards.map(({ name, url, residue }) =>
    withServer(url, undefined, async (connection) => {
      const problems: string[] = [];
      const denied = await rehearse(connection, 'set local session_replication_role = replica');
      if (denied)
        problems.push(`Our role on ${name} needs GRANT SET ON PARAMETER session_replication_role: ${denied}`);
      for (const stream of streamsBetween(move).filter(({ target }) => target === residue)) {
        const source = move.shards.find((shard) => shard.residue === stream.source);
        if (!source) continue;
        const probe = `${namePrefix(move)}probe`;
        const failure = await rehearse(
          connection,
          `create subscription ${probe} connection ${pg.escapeLiteral(sourceUrl(source, move.tenants[0] as Tenant))}
           publication ${probe} with (create_slot = false, enabled = false, slot_name = none, copy_data = false)`,
        );
        if (failure) problems.push(`The primary of ${name} cannot subscribe to ${source.name}: ${failure}`);
      }
      return problems;
    }),
  );
  return (await Promise.all(checks)).flat();
}

const OBSTACLES = `
  select format('%s %s', name, obstacle) as obstacle
  from unnest($1::text[]::regclass[]) root,
    lateral (select root union select relid from pg_partition_tree(root) where isleaf) tree (relid)
    join pg_class c on c.oid = relid
    cross join format('%s.%I', relnamespace::regnamespace, relname) name
    join pg_attribute owner on attrelid = c.oid and attname = 'user_id',
  lateral (values
    (relreplident <> 'f' and not exists (
       select from pg_index where indrelid = c.oid and owner.attnum = any (indkey)
         and (relreplident = 'd' and indisprimary or relreplident = 'i' and indisreplident)),
     'has a replica identity without user_id. Put user_id in its primary key, with REPLICA IDENTITY DEFAULT.'),
    (relkind = 'r' and exists (select from pg_inherits where inhparent = c.oid),
     'has children by inheritance, whose rows cannot be told from its own. Use partitions, or separate tables.'),
    (c.oid = root and owner.atttypid not in ('bigint'::regtype, 'integer'::regtype), 'has a user_id that is not a bigint.'),
    (relpersistence <> 'p', 'is unlogged, and cannot be replicated.'),
    (c.oid = root and exists (
       select from pg_attribute a where a.attrelid = c.oid and a.attnum > 0 and not a.attisdropped
         and pg_get_serial_sequence(name, a.attname) is not null),
     'takes values from a sequence, which on another shard would repeat them. Use newOwnedId.')
  ) obstacles (applies, obstacle) where applies
  union all
  select format('the schema %s belongs to a subgraph that this command does not know, whose rows would stay behind. Register or enable it for the reshard, or drop the schema.', nspname)
  from pg_namespace n where nspname <> all ($2)
    and exists (select from pg_trigger join pg_class c on c.oid = tgrelid where relnamespace = n.oid and tgname = 'shardweave_owner')`;

/** What in a database that has users stands in the way. `shape` is the same for databases that can exchange rows. */
async function sourceProblems(
  { from, clusterId, subgraphs }: Move,
  database: ShardDatabase,
): Promise<{ problems: string[]; shape?: string }> {
  const { label, connection, shard } = database;
  const owned = await readOwnership(connection);
  if (
    owned?.residue !== shard.residue ||
    owned.modulus !== from ||
    (owned.clusterId ?? clusterId) !== clusterId
  )
    return {
      problems: [
        `${label} does not hold user_id mod ${from} = ${shard.residue} of this cluster. Check its nodes in the settings.`,
      ],
    };
  const { pending, unknown } = await migrationHistory(connection, migrationSets(subgraphs));
  if (pending.length > 0)
    return { problems: [`${label} lacks ${pending.join(', ')}. Run "shardweave migrate".`] };
  if (unknown.length > 0)
    return {
      problems: [`${label} has had ${unknown.join(', ')}. Reshard with the release that applied that.`],
    };
  const tables = await shardedTables(database, subgraphs);
  const obstacles = await database.rows<{ obstacle: string }>(OBSTACLES, [
    tables.map(({ name }) => name),
    subgraphs.map(({ definition }) => definition.name),
  ]);
  return {
    problems: obstacles.map(({ obstacle }) => `${label}: ${obstacle}`),
    shape: JSON.stringify(tables),
  };
}

/** A shard that joins must hold nothing, since an abort empties it. */
async function spareProblems(move: Move, shard: LocatedShard, tenant: Tenant): Promise<string[]> {
  const place = ({ lineage, boot, url }: LocatedShard): string =>
    `${lineage.systemId}/${boot}/${databaseOf(url)}`;
  const twin = move.shards.find((other) => other.residue < shard.residue && place(other) === place(shard));
  if (twin) return [`The URLs of ${shard.name} lead to the database of ${twin.name}.`];
  using database = new ShardDatabase(shard, tenant, 'shardweave');
  try {
    await database.connect();
  } catch (error) {
    if (codeOf(error) === '3D000') return [];
    throw error;
  }
  let used = (await readOwnership(database.connection)) !== undefined;
  for (const { name } of await shardedTables(database, move.subgraphs))
    used ||= (await database.rows(`select from ${name} limit 1`)).length > 0;
  if (!used) return [];
  return [
    `${database.label} is in use, or was. Drop its database ${database.connection.database}, or give ${shard.name} an empty server.`,
  ];
}

export interface Preflight {
  readonly problems: string[];
  /** Undefined if a problem kept some database from being counted. */
  readonly tallies: RowTally[] | undefined;
}

/** Everything that would stop a reshard, all at once, and a count of the rows. It changes nothing. */
export async function preflight(move: Move): Promise<Preflight> {
  const problems = await serverProblems(move);
  // A source with the wrong WAL level, or no sender to spare, would only be named again.
  if (problems.length === 0) problems.push(...(await accessProblems(move)));
  const tallies: RowTally[] = [];
  let isWhole = true;
  for (const tenant of move.tenants) {
    for (const shard of move.shards.slice(move.from))
      problems.push(...(await spareProblems(move, shard, tenant)));
    using sources = await openDatabases({ ...move, shards: move.shards.slice(0, move.from) }, [tenant]);
    const found = await Promise.all(sources.map((source) => sourceProblems(move, source)));
    problems.push(...found.flatMap((it) => it.problems));
    problems.push(...(await keyProblems(move, sources)));
    if (found.some((it) => it.problems.length > 0)) {
      isWhole = false;
      continue;
    }
    const odd = sources[found.findIndex(({ shape }) => shape !== found[0]?.shape)];
    if (odd) problems.push(`${odd.label} has other tables or columns than ${sources[0]?.label}.`);
    tallies.push(...(await tallyRows(move, sources)));
  }
  // They would be taken for copies, and deleted.
  for (const { on, tenant, table } of tallies.filter(({ on, source }) => on !== source))
    problems.push(
      `${move.shards[on]?.name}, tenant ${tenant}: ${table} has rows of another shard. Run "shardweave verify".`,
    );
  return { problems: [...new Set(problems)], tallies: isWhole ? tallies : undefined };
}
