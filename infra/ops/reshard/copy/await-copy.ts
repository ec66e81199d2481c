import { setTimeout as sleep } from 'node:timers/promises';
import { sumOfRows, type Tally } from '../tally-rows.ts';
import { LinkWatch } from './link-watch.ts';
import type { Link } from './links-of.ts';

const POLL_MS = 200;

/** Waits until the links of one tenant have copied every table, and only follow changes. */
export async function awaitCopy(
  links: readonly Link[],
  expected: readonly Tally[],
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
