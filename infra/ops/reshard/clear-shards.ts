import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { shardedTables, type ShardDatabase } from '../cluster/shard-database.ts';
import { keysFromOutside, strandedRows } from './foreign-keys.ts';
import type { Move } from './move.ts';

/** 2 MB of the table. */
const BATCH_PAGES = 256;

/** Deletes the rows that a shard does not own under `modulus`, a short transaction for each stretch of a table. */
export async function deleteForeignRows(
  { subgraphs }: Move,
  database: ShardDatabase,
  modulus: number,
  onRows: (rows: number) => Promise<void> = async () => {},
): Promise<void> {
  const foreign = `user_id % ${modulus} <> ${database.shard.residue}`;
  for (const { name } of await shardedTables(database, subgraphs)) {
    // Nobody updates these rows, so they stay on their pages. Only a rewrite of the table calls for a second pass.
    while ((await database.rows(`select from ${name} where ${foreign} limit 1`)).length > 0) {
      const [size] = await database.rows<{ pages: number }>(
        `select (max(pg_relation_size(oid)) / current_setting('block_size')::int)::float8 as pages from pg_class
         where oid = $1::regclass or oid in (select relid from pg_partition_tree($1::regclass))`,
        [name],
      );
      for (let page = 0; page < (size?.pages ?? 0); page += BATCH_PAGES) {
        const [, gone] = await database.script([
          // No trigger fires: these rows are in no cache, and a foreign key would dictate an order of tables.
          'set local session_replication_role = replica',
          `with gone as (
             delete from ${name} where ctid >= '(${page},0)' and ctid < '(${page + BATCH_PAGES},0)' and ${foreign} returning 1
           ) select count(*)::int as rows from gone`,
        ]);
        await onRows(gone?.rows as number);
      }
    }
  }
}

/** Leaves each shard with its own rows only. One that owns nobody becomes a spare again: empty, and nobody's. */
export async function clearShards(
  move: Move,
  databases: readonly ShardDatabase[],
  modulus: number,
  onRows?: (rows: number) => Promise<void>,
): Promise<void> {
  const stranded = (await Promise.all(databases.map((it) => strandedRows(move, it, modulus)))).flat();
  if (stranded.length > 0) throw new OperatorError(stranded.join('\n'));
  const clearing = databases.map(async (database) => {
    if (database.shard.residue < modulus) {
      await database.rows(
        'update shardweave.ownership set next_modulus = null where next_modulus is not null',
      );
      return deleteForeignRows(move, database, modulus, onRows);
    }
    // TRUNCATE refuses a table that another refers to, even if no row does.
    const isReferredTo = (await keysFromOutside(move, database)).length > 0;
    if (isReferredTo) await deleteForeignRows(move, database, modulus);
    const tables = isReferredTo
      ? []
      : (await shardedTables(database, move.subgraphs)).map(({ name }) => name);
    await database.script([
      `truncate ${[...tables, 'shardweave.marks'].join()}`,
      'delete from shardweave.ownership',
    ]);
  });
  await Promise.all(clearing);
}
