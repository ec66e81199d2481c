import { pipeline } from 'node:stream/promises';
import pg from 'pg';
import { from as copyFrom, to as copyTo } from 'pg-copy-streams';
import { streamsBetween } from '../../../infra/ops/reshard/move.ts';

const TABLES = ['users.users', 'products.products', 'orders.orders'];

async function connect(url: string) {
  const client = new pg.Client(url);
  await client.connect();
  return Object.assign(client, { [Symbol.asyncDispose]: () => client.end() });
}

/** Pipes `COPY TO` into `COPY FROM` for the rows that a reshard would move: all pairs at once, with triggers off. */
export async function copyPipe(urls: readonly string[], from: number, to: number) {
  const pipes = streamsBetween({ from, to }).map(async ({ source, target }) => {
    await using reader = await connect(urls[source]!);
    await using writer = await connect(urls[target]!);
    await writer.query('set session_replication_role = replica');
    let rows = 0;
    for (const table of TABLES) {
      const stored = `select string_agg(attname, ',') as columns from pg_attribute
                      where attrelid = '${table}'::regclass and attnum > 0 and attgenerated = '' and not attisdropped`;
      const { columns } = (await reader.query(stored)).rows[0];
      const moving = `select ${columns} from ${table} where user_id % ${from} = ${source} and user_id % ${to} = ${target}`;
      const sink = writer.query(copyFrom(`copy ${table} (${columns}) from stdin`));
      await pipeline(reader.query(copyTo(`copy (${moving}) to stdout`)), sink);
      rows += sink.rowCount;
    }
    return rows;
  });
  return (await Promise.all(pipes)).reduce((sum, rows) => sum + rows);
}
