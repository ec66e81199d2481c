import type { QueryResultRow } from 'pg';
import { residueOf } from '../../../shared/request/ids.ts';
import type { ShardDatabase } from '../reshard/shard-database.ts';

/** Puts each item to the shard of its `userId`, as JSON in `$1`, and joins the answers. */
export async function askOwners<R extends QueryResultRow>(
  databases: readonly ShardDatabase[],
  items: readonly { readonly userId: string }[],
  text: string,
): Promise<R[]> {
  const byShard = Map.groupBy(items, ({ userId }) => Math.abs(residueOf(userId, databases.length)));
  const answers = Array.from(byShard, ([residue, own]) =>
    (databases[residue] as ShardDatabase).rows<R>(text, [JSON.stringify(own)]),
  );
  return (await Promise.all(answers)).flat();
}
