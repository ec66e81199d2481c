import { migrationHistory } from '../../migrate/migration-history.ts';
import { readOwnership } from '../../migrate/read-ownership.ts';
import { migrationSets } from '../../migrate/subgraphs-of.ts';
import type { Move } from '../move.ts';
import type { ShardDatabase } from '../shard-database.ts';
import { shardedTables } from '../sharded-tables.ts';

const OBSTACLES = `
  select format('%s %s', name, obstacle) as obstacle
  from unnest($1::text[]) name join pg_class c on c.oid = name::regclass
    join pg_attribute owner on attrelid = c.oid and attname = 'user_id',
  lateral (values
    (relreplident <> 'f' and not exists (
       select from pg_index where indrelid = c.oid and owner.attnum = any (indkey)
         and (relreplident = 'd' and indisprimary or relreplident = 'i' and indisreplident)),
     'has a replica identity without user_id. Put user_id in its primary key, with REPLICA IDENTITY DEFAULT.'),
    (owner.atttypid not in ('bigint'::regtype, 'integer'::regtype), 'has a user_id that is not a bigint.'),
    (relpersistence <> 'p', 'is unlogged, and cannot be replicated.'),
    (exists (
       select from pg_attribute a where a.attrelid = c.oid and a.attnum > 0 and not a.attisdropped
         and pg_get_serial_sequence(name, a.attname) is not null),
     'takes values from a sequence, which on another shard would repeat them. Use newOwnedId.')
  ) obstacles (applies, obstacle) where applies
  union all
  select format('the schema %s belongs to a subgraph that this command does not know, whose rows would stay behind. Register or enable it for the reshard, or drop the schema.', nspname)
  from pg_namespace n where nspname <> all ($2)
    and exists (select from pg_trigger join pg_class c on c.oid = tgrelid where relnamespace = n.oid and tgname = 'shardweave_owner')`;

/** What in a database that has users stands in the way. `shape` is the same for databases that can exchange rows. */
export async function sourceProblems(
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
