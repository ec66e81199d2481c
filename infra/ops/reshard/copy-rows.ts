import { setTimeout as sleep } from 'node:timers/promises';
import { databaseOf } from '../cluster/nodes.ts';
import { shardedTables } from '../cluster/shard-database.ts';
import { migrateShard } from '../migrate/migrate-shard.ts';
import { deleteForeignRows } from './clear-shards.ts';
import { LinkWatch } from './link-watch.ts';
import { dropLinks, linksOf, startLinks, type ReplicationLink } from './links.ts';
import { openDatabases, requireTopology, type Decided, type Move } from './move.ts';
import type { ReshardRecord } from './reshard-record.ts';
import { sumOfRows, type RowTally } from './tally-rows.ts';

const POLL_MS = 200;

/** Sets up the shards that join and tells all which users will move. Whatever an earlier copy left is discarded. */
export async function prepareShards(move: Move, decided: Decided, isRestart: boolean): Promise<void> {
  const { from, to, shards, subgraphs, clusterId } = move;
  for (const tenant of move.tenants) {
    if (isRestart) {
      using present = await openDatabases(move, [tenant], from);
      await requireTopology(present, decided);
      await dropLinks(move, present);
      await Promise.all(present.map((database) => deleteForeignRows(move, database, from)));
    }
    await Promise.all(
      shards.slice(from).map(({ name, url, residue }) =>
        migrateShard({
          shard: name,
          url,
          database: databaseOf(url, tenant),
          ownership: { ...decided, residue, clusterId },
          subgraphs,
        }),
      ),
    );
    // A transaction that wrote before this does not know of the fence. Making a slot waits for all of those.
    using databases = await openDatabases(move, [tenant]);
    await requireTopology(databases, decided);
    await Promise.all(
      databases.map((it) => it.rows('update shardweave.ownership set next_modulus = $1', [to])),
    );
  }
}

/** Waits until the links of one tenant have copied every table, and only follow changes. */
export async function awaitCopy(
  links: readonly ReplicationLink[],
  expected: readonly RowTally[],
  onRows: (done: number) => Promise<void>,
): Promise<void> {
  const watch = new LinkWatch(links);
  for (; ; await sleep(POLL_MS)) {
    let [done, ready] = [0, true];
    for (const [target, inbound] of Map.groupBy(links, (link) => link.target)) {
      const tables = await target.rows<{ link: string; table: string; state: string; rows: number }>(
        `select s.subname as link, format('%I.%I', nspname, relname) as table, srsubstate as state,
           coalesce(tuples_processed, 0)::float8 as rows
         from pg_subscription_rel join pg_subscription s on s.oid = srsubid
           join pg_class c on c.oid = srrelid join pg_namespace n on n.oid = relnamespace
           left join pg_stat_subscription worker on worker.subid = srsubid and worker.relid = srrelid
           left join pg_stat_progress_copy using (pid)
         where s.subname = any ($1)`,
        [inbound.map(({ name }) => name)],
      );
      for (const { link, table, state, rows } of tables) {
        const source = inbound.find(({ name }) => name === link)?.source.shard.residue;
        const own = expected.filter(
          (it) => it.table === table && it.source === source && it.target === target.shard.residue,
        );
        done += state === 'i' || state === 'd' ? Math.min(rows, sumOfRows(own)) : sumOfRows(own);
        ready &&= state === 'r';
      }
    }
    await onRows(done);
    if (ready) return;
    await watch.check();
  }
}

/** One tenant after another, since a table's first copy needs a slot and a worker of its own. */
export async function copyRows(
  move: Move,
  record: ReshardRecord,
  moving: readonly RowTally[],
): Promise<void> {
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
