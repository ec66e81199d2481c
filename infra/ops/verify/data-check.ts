import type { QueryResultRow } from 'pg';
import { Connection } from '../../../shared/data/postgres/connection.ts';
import { residueOf } from '../../../shared/request/ids.ts';
import type { Tenant } from '../../../shared/request/tenant.ts';
import type { ShardDatabase } from '../cluster/shard-database.ts';
import type { Finding } from './findings.ts';

/** One tenant's databases, all of which answer and are up to date. */
export interface TenantData {
  readonly tenant: Tenant;
  readonly directory: Connection;
  /** The shards that hold a subgraph's rows, by residue. */
  readonly databasesOf: (subgraph: string) => readonly ShardDatabase[];
}

/**
 * Looks for faults in what rows mean, which may span shards and the directory. It runs while requests do, so a finding
 * counts only if a second run, some seconds later, gives the same message.
 */
export type DataCheck = (data: TenantData) => AsyncIterable<Finding>;

const BATCH = 5000;

/**
 * Reads a table of any size in the order of a key, with no long transaction.
 * @param read Gives at most `limit` rows after `last`.
 */
export async function* inBatches<R extends QueryResultRow>(
  read: (last: R | undefined, limit: number) => Promise<R[]>,
): AsyncGenerator<R[]> {
  for (let last: R | undefined; ;) {
    const rows = await read(last, BATCH);
    if (rows.length > 0) yield rows;
    if (rows.length < BATCH) return;
    last = rows.at(-1);
  }
}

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
