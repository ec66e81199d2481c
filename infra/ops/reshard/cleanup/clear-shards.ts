import type { Move } from '../move.ts';
import type { ShardDatabase } from '../shard-database.ts';
import { shardedTables } from '../sharded-tables.ts';
import { deleteForeignRows } from './delete-foreign-rows.ts';

/** Leaves each shard with its own rows only. One that owns nobody becomes a spare again: empty, and nobody's. */
export async function clearShards(
  move: Move,
  databases: readonly ShardDatabase[],
  modulus: number,
  onRows?: (rows: number) => Promise<void>,
): Promise<void> {
  const clearing = databases.map(async (database) => {
    if (database.shard.residue < modulus) {
      await database.rows(
        'update shardweave.ownership set next_modulus = null where next_modulus is not null',
      );
      return deleteForeignRows(move, database, modulus, onRows);
    }
    const tables = (await shardedTables(database, move.subgraphs)).map(({ name }) => name);
    await database.script([
      `truncate ${[...tables, 'shardweave.marks'].join()}`,
      'delete from shardweave.ownership',
    ]);
  });
  await Promise.all(clearing);
}
