import type { Tenant } from '../../request/tenant.ts';
import type { Connection } from '../postgres/connection.ts';
import type { Shard } from '../topology/shard-router.ts';
import { tenantDatabase } from '../topology/tenants.ts';
import { EVERYTHING, type Changes, type Snapshot } from './change-feed.ts';

const MOST_ROWS = 2000;

// Transactions commit out of order, so "new" means: not visible in the previous snapshot.
const READ = `
  select shardweave.enter_read($1, $2, 'infinity'), pg_current_snapshot()::text as snapshot, (
    select coalesce(json_agg(json_build_array(xid::text::bigint, through::text::bigint, tags) order by xid), '[]')
    from (
      select * from shardweave.changes where xid >= $3::xid8 or xid = any ($4::xid8[]) order by xid desc limit ${MOST_ROWS}
    ) newest
  ) as changes`;

/** Reads, on the primary, what was logged since the snapshot `after`, or as far back as the log goes. */
export async function readChanges(
  { replicaSet, epoch, residue }: Shard,
  tenant: Tenant,
  after: Snapshot | undefined,
): Promise<Changes> {
  type Result = { snapshot: string; changes: [xid: number, through: number | null, tags: string[]][] };
  const values = [epoch, residue, after?.xmax ?? 0, after?.running ?? []];
  const [result] = await replicaSet.router.onPrimary(
    tenantDatabase(replicaSet, tenant),
    (connection) => connection.rows<Result>(READ, values),
    // Were it to wait in the pool's queue behind an overload, the cache would fall away and add to that load.
    { urgent: true },
  );
  const { snapshot, changes } = result as Result;
  const [xmin, xmax, running] = snapshot.split(':');
  return {
    snapshot: {
      xmin: Number(xmin),
      xmax: Number(xmax),
      running: running ? running.split(',').map(Number) : [],
    },
    changes: changes.map(([xid, through, tags]) => ({ xid: through ?? xid, tags })),
    truncatedAt: changes.length === MOST_ROWS ? changes[0]?.[0] : undefined,
  };
}

/** Replaces rows older than `seconds` with one that invalidates whatever they did, for a process that missed them. */
export async function pruneChanges(connection: Connection, seconds: number): Promise<void> {
  await connection.rows(
    `with old as (
       select ctid, through from shardweave.changes where logged_at < now() - make_interval(secs => $1)
       limit 50000 for update skip locked
     ), pruned as (
       delete from shardweave.changes
       where ctid = any (array(select ctid from old)) and exists (select from old where through is null)
       returning coalesce(through, xid) as xid
     )
     insert into shardweave.changes (through, tags) select max(xid), array[$2] from pruned having count(*) > 0`,
    [seconds, EVERYTHING],
  );
}

/** A tag that a team names, spelled so that it equals none of a table's. */
export function customTag(name: string): string {
  return `:${JSON.stringify(name)}`;
}

/** Invalidates, in every process, the entries that depend on these tags in this database. */
export async function logChanged(connection: Connection, tags: readonly string[]): Promise<void> {
  await connection.rows('insert into shardweave.changes (tags) values ($1)', [tags]);
}
