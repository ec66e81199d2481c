import type { QueryResultRow } from 'pg';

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
