import type { Move } from '../move.ts';
import { openDatabases } from '../open-databases.ts';
import type { ReshardRecord } from '../reshard-record.ts';
import { shardedTables } from '../sharded-tables.ts';
import { sumOfRows, type Tally } from '../tally-rows.ts';
import { awaitCopy } from './await-copy.ts';
import { linksOf } from './links-of.ts';
import { startLinks } from './start-links.ts';

/** One tenant after another, since a table's first copy needs a slot and a worker of its own. */
export async function copyRows(move: Move, record: ReshardRecord, moving: readonly Tally[]): Promise<void> {
  const total = sumOfRows(moving);
  let before = 0;
  for (const tenant of move.tenants) {
    using databases = await openDatabases(move, [tenant]);
    const links = linksOf(move, databases);
    const expected = moving.filter((tally) => tally.tenant === tenant.name);
    await startLinks(move, links);
    await awaitCopy(links, expected, (done) => record.count(before + done, total));
    before += sumOfRows(expected);
    // Or the first requests on a new shard would be planned for empty tables.
    const analyses = databases.slice(move.from).map(async (database) => {
      for (const { name } of await shardedTables(database, move.subgraphs))
        await database.rows(`analyze ${name}`);
    });
    await Promise.all(analyses);
  }
}
