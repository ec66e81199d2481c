import { codeOf } from '../../../shared/data/postgres/failure.ts';
import { residueOf } from '../../../shared/request/ids.ts';
import { shardedTables, type ShardDatabase, type ShardedTable } from '../cluster/shard-database.ts';
import type { Move } from '../reshard/move.ts';
import { inBatches } from './data-check.ts';
import type { Finding } from './findings.ts';

const USERS_NAMED = 5;

/** Whether the owner has this very row now. It is given the row if it has none with that key. */
async function handOver(
  owner: ShardDatabase,
  { name, columns }: ShardedTable,
  json: string,
): Promise<boolean> {
  const given = `jsonb_populate_record(null::${name}, $1)`;
  try {
    await owner.rows(
      `insert into ${name} (${columns.join()}) select ${columns.join()} from ${given} on conflict do nothing`,
      [json],
    );
  } catch (error) {
    if (codeOf(error)?.startsWith('23')) return false;
    throw error;
  }
  const same = await owner.rows(
    `select from ${name} t, ${given} g where t.user_id = g.user_id and to_jsonb(t.*) = to_jsonb(g.*)`,
    [json],
  );
  return same.length > 0;
}

/** A row that differs from its owner's stays where it is: only a person can say which of the two is right. */
async function sendHome(
  databases: readonly ShardDatabase[],
  from: ShardDatabase,
  table: ShardedTable,
): Promise<void> {
  const foreign = `user_id % ${databases.length} <> ${from.shard.residue}`;
  const batches = inBatches<{ place: string; userId: string; json: string }>((last, limit) =>
    from.rows(
      `select to_jsonb(t.*)::text as json, user_id as "userId", ctid as place from ${table.name} t
       where ${foreign} and ctid > $1 order by ctid limit ${limit}`,
      [last?.place ?? '(0,0)'],
    ),
  );
  for await (const rows of batches) {
    for (const { place, userId, json } of rows) {
      const owner = databases[residueOf(userId, databases.length)];
      if (owner && (await handOver(owner, table, json)))
        await from.rows(`delete from ${table.name} t where ctid = $1 and to_jsonb(t.*) = $2`, [place, json]);
    }
  }
}

/** Every row is on its shard, and only there. */
export async function checkPlacement(
  { subgraphs }: Move,
  databases: readonly ShardDatabase[],
): Promise<Finding[]> {
  const checks = databases.map(async (database) => {
    const findings: Finding[] = [];
    for (const table of await shardedTables(database, subgraphs)) {
      const users = await database.rows<{ userId: string; rows: string }>(
        `select user_id as "userId", sum(count(*)) over () as rows from ${table.name}
         where user_id % ${databases.length} <> ${database.shard.residue} group by 1 order by 1 limit ${USERS_NAMED + 1}`,
      );
      if (!users[0]) continue;
      const { rows } = users[0];
      const named = users.map(({ userId }, i) => (i < USERS_NAMED ? userId : 'and more')).join(', ');
      findings.push({
        kind: 'placement',
        message: `${database.label}: ${table.name} has ${rows === '1' ? 'a row that belongs' : `${rows} rows that belong`} on another shard (user_id ${named}).`,
        mend: () => sendHome(databases, database, table),
      });
    }
    return findings;
  });
  return (await Promise.all(checks)).flat();
}
