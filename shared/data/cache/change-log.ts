import type { Tenant } from '../../request/tenant.ts';
import type { Connection } from '../postgres/connection.ts';
import { CLOCK_POSITION } from '../postgres/node-state.ts';
import type { Shard } from '../topology/shard-router.ts';
import { tenantDatabase } from '../topology/tenants.ts';
import type { Look, Snapshot } from './change-feed.ts';
import { EVERYTHING } from './change-marks.ts';

const MOST_ROWS = 2000;
/** With the time for which a look is trusted, it stays within the promised 1 s. */
const SURVEY_MS = 200;
const NUDGE_MS = 1000;

const WAL_POSITIONS = `(pg_current_wal_lsn() - '0/0')::float8 as written, (pg_current_wal_insert_lsn() - '0/0')::float8 as inserted`;
// A clock does not prove what a replica has.
const CLOCK_POSITIONS = `${CLOCK_POSITION} as written, 'infinity'::float8 as inserted`;

// Transactions commit out of order, so "new" means: not visible in the previous snapshot. A visible row from beyond
// this snapshot was written on another server, and came here in a dump.
const read = (positions: string): string => `
  select shardweave.enter_read($1, $2, 'infinity'), pg_current_snapshot()::text as snapshot, ${positions},
    (select to_json(tables) from shardweave.survey_tables($7) tables where $5 and pg_current_snapshot()::text <> $6) as tables,
    (select coalesce(json_agg(json_build_array(xid::text::bigint, through::text::bigint, tags) order by xid), '[]')
     from (
       select * from shardweave.changes
       where xid >= $3::xid8 and xid < pg_snapshot_xmax(pg_current_snapshot()) or xid = any ($4::xid8[])
       order by xid desc limit ${MOST_ROWS}
     ) newest
    ) as changes`;

/** It has only the stamp if the catalog is as it was. */
interface Survey {
  readonly stamp: string;
  readonly layout: string | null;
  readonly unlogged: string[];
  readonly logged_columns: string[];
}

interface Tables extends Pick<Look, 'unlogged' | 'loggedColumns'> {
  readonly stamp: string;
  readonly layout: string;
}

interface LookRow extends Pick<Look, 'written' | 'inserted'> {
  readonly snapshot: string;
  readonly tables: Survey | null;
  readonly changes: [xid: number, through: number | null, tags: string[]][];
}

/** Reads the change log of one tenant on the primary of one shard, one look at a time. */
export class ChangeLog {
  readonly #shard: Shard;
  readonly #tenant: Tenant;
  #tables: Tables | undefined;
  #surveyedAt = -Infinity;
  /** While no transaction has ended since this snapshot, the tables are as they were. */
  #surveyedIn = '';
  #written = 0;
  #nudgedAt = -Infinity;

  constructor(shard: Shard, tenant: Tenant) {
    this.#shard = shard;
    this.#tenant = tenant;
  }

  /** What was logged since the snapshot `after`, or as far back as the log goes. */
  async look(after: Snapshot | undefined): Promise<Look> {
    const { replicaSet, epoch, residue } = this.#shard;
    const now = performance.now();
    const values = [
      epoch,
      residue,
      after?.xmax ?? 0,
      after?.running ?? [],
      now - this.#surveyedAt > SURVEY_MS,
      this.#surveyedIn,
      this.#tables?.stamp ?? '',
    ];
    const text = read(replicaSet.view.byClock ? CLOCK_POSITIONS : WAL_POSITIONS);
    const [row] = await this.#onPrimary((connection) => connection.rows<LookRow>(text, values));
    const { snapshot, tables, changes, written, inserted } = row as LookRow;
    if (tables) [this.#surveyedAt, this.#surveyedIn] = [now, snapshot];
    if (tables?.layout) {
      const { stamp, layout, unlogged } = tables;
      this.#tables = { stamp, layout, unlogged, loggedColumns: new Set(tables.logged_columns) };
    }
    const { layout, unlogged, loggedColumns } = this.#tables as Tables;
    const [, end, open] = snapshot.split(':');
    const [xmax, running] = [Number(end), open ? open.split(',').map(Number) : []];
    if (running.length > 0 && running[0] === after?.running[0] && written === this.#written) this.#nudge(now);
    this.#written = written;
    return {
      snapshot: { xmax, running, layout },
      changes: changes.map(([xid, through, tags]) =>
        through === null ? { xid, tags } : { xid: Math.min(through, xmax - 1), tags, pruned: true },
      ),
      truncatedAt: changes.length === MOST_ROWS ? changes[0]?.[0] : undefined,
      unlogged,
      loggedColumns,
      written,
      inserted,
    };
  }

  /**
   * Beside a long transaction, only WAL positions tell whether a look came after a write, and whether a replica has
   * reached a look. On a quiet server they stand still and tell nothing. An empty commit moves them on.
   */
  #nudge(now: number): void {
    if (now - this.#nudgedAt < NUDGE_MS) return;
    this.#nudgedAt = now;
    // If it fails, so will the next look.
    this.#onPrimary((connection) => connection.rows('select pg_current_xact_id()')).catch(() => undefined);
  }

  #onPrimary<T>(work: (connection: Connection) => Promise<T>): Promise<T> {
    const { replicaSet } = this.#shard;
    // Were it to wait in the pool's queue behind an overload, the cache would fall away and add to that load.
    return replicaSet.router.onPrimary(tenantDatabase(replicaSet, this.#tenant), work, { urgent: true });
  }
}

/**
 * Replaces rows older than `seconds` with one that invalidates whatever they did, for a process that missed them.
 * So it does with those that a dump has brought from a server whose transaction ids were further on.
 */
export async function pruneChanges(connection: Connection, seconds: number): Promise<void> {
  await connection.rows(
    `with newest as (
       select greatest(
         (pg_snapshot_xmax(pg_current_snapshot())::text::bigint - 1)::text::xid8, pg_current_xact_id_if_assigned()
       ) as possible
     ), old as (
       select ctid, through is null or greatest(xid, through) > (select possible from newest) as worth_pruning
       from shardweave.changes
       where logged_at < now() - make_interval(secs => $1) or greatest(xid, through) > (select possible from newest)
       limit 50000 for update skip locked
     ), pruned as (
       delete from shardweave.changes
       where ctid = any (array(select ctid from old)) and exists (select from old where worth_pruning)
       returning least(coalesce(through, xid), (select possible from newest)) as xid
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
