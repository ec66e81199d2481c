import { codeOf } from '../../../../shared/data/postgres/failure.ts';
import type { Tenant } from '../../../../shared/request/tenant.ts';
import { databaseOf } from '../../migrate/database-of.ts';
import { readOwnership } from '../../migrate/read-ownership.ts';
import type { LocatedShard, Move } from '../move.ts';
import { ShardDatabase } from '../shard-database.ts';
import { shardedTables } from '../sharded-tables.ts';

/** A shard that joins must hold nothing, since an abort empties it. */
export async function spareProblems(move: Move, shard: LocatedShard, tenant: Tenant): Promise<string[]> {
  const place = ({ lineage, url }: LocatedShard): string => `${lineage.systemId}/${databaseOf(url)}`;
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
