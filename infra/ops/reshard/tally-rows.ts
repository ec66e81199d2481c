import { shardedTables, type ShardDatabase } from '../cluster/shard-database.ts';
import type { Move, Stream } from './move.ts';

/** The rows of one table, in one database, that have one old and one new residue. */
export interface RowTally extends Stream {
  readonly tenant: string;
  /** The residue of the shard where they were found. */
  readonly on: number;
  readonly table: string;
  readonly rows: number;
  readonly checksum: string | null;
}

/** Counts inside PostgreSQL, with one scan of each table. With `checksum`, only the rows that move. */
export async function tallyRows(
  { from, to, subgraphs }: Move,
  databases: readonly ShardDatabase[],
  { checksum = false } = {},
): Promise<RowTally[]> {
  const counting = databases.map(async (database) => {
    const tallies: RowTally[] = [];
    for (const { name, columns } of await shardedTables(database, subgraphs)) {
      // A sum does not depend on the order of the rows, so nothing is sorted.
      const sum = checksum ? `sum(hashtextextended(row(${columns.join()})::text collate "C", 0))` : 'null';
      const groups = await database.rows<Omit<RowTally, 'tenant' | 'on' | 'table'>>(
        `select (user_id % ${from})::int as source, (user_id % ${to})::int as target, count(*)::float8 as rows,
           ${sum}::text as checksum
         from ${name} ${checksum ? `where user_id % ${from} <> user_id % ${to}` : ''} group by 1, 2 order by 1, 2`,
      );
      const place = { tenant: database.tenant.name, on: database.shard.residue, table: name };
      tallies.push(...groups.map((group) => ({ ...place, ...group })));
    }
    return tallies;
  });
  return (await Promise.all(counting)).flat();
}

export function sumOfRows(tallies: readonly Pick<RowTally, 'rows'>[]): number {
  return tallies.reduce((sum, { rows }) => sum + rows, 0);
}
