import type { Connection } from './connection.ts';

/** What a node said about itself. */
export interface NodeState {
  readonly role: 'primary' | 'replica';
  /** The same on a primary and its replicas. */
  readonly systemId: string;
  /** PostgreSQL's own, plus what `raiseTimeline` has added. */
  readonly timeline: number;
  /** Written on a primary, replayed on a replica. Under `pinMs` it is a time. */
  readonly lsn: number;
  /** Whether a replica is connected to its upstream. */
  readonly streaming: boolean;
  /** When the server was started, which tells two servers apart. */
  readonly boot: string;
  /** Changes at every crash recovery, after which a primary may reuse the ids of lost transactions. */
  readonly recovery: string;
  /** `performance.now()` before the question was sent. */
  readonly askedAt: number;
}

// A comment, since the probe cannot name a table that a new server lacks.
const RAISED_BY = `coalesce(substring(
  obj_description(coalesce(to_regnamespace('shardweave'), to_regnamespace('directory')), 'pg_namespace')
  from '^Timeline raised by ([0-9]{1,9})$')::int, 0)`;

// Not pg_current_wal_insert_lsn(): an idle replica may never reach that.
const PROBE = `
  select case when standby then 'replica' else 'primary' end as role,
    (select system_identifier::text from pg_control_system()) as "systemId",
    case when standby
      then greatest(
        (select received_tli from pg_stat_wal_receiver),
        (select min_recovery_end_timeline from pg_control_recovery()),
        (select timeline_id from pg_control_checkpoint()))
      else ('x' || left(pg_walfile_name(pg_current_wal_lsn()), 8))::bit(32)::int
    end + ${RAISED_BY} as timeline,
    ((case when standby then pg_last_wal_replay_lsn() else pg_current_wal_lsn() end) - '0/0')::float8 as lsn,
    exists (select from pg_stat_wal_receiver where status is null or status = 'streaming') as streaming,
    extract(epoch from pg_postmaster_start_time())::text as boot,
    extract(epoch from pg_stat_get_bgwriter_stat_reset_time())::text as recovery
  from pg_is_in_recovery() standby`;

/** What stands in for a WAL position under `pinMs`: the server's clock. */
export const CLOCK_POSITION = 'ceil(extract(epoch from clock_timestamp()) * 1000)::float8';

// A replica is taken to have what was written `pinMs` ago, so all that compares positions works unchanged.
const PROBE_BY_CLOCK = `
  select case when standby then 'replica' else 'primary' end as role, '' as "systemId", 1 as timeline,
    ${CLOCK_POSITION} - case when standby then $1::integer else 0 end as lsn, true as streaming,
    extract(epoch from pg_postmaster_start_time())::text as boot,
    extract(epoch from pg_stat_get_bgwriter_stat_reset_time())::text as recovery
  from pg_is_in_recovery() standby`;

/** @param pinMs Set for a node that exposes no position. */
export async function readNodeState(connection: Connection, pinMs?: number): Promise<NodeState> {
  const askedAt = performance.now();
  const probe = pinMs === undefined ? { text: PROBE } : { text: PROBE_BY_CLOCK, values: [pinMs] };
  const { rows } = await connection.query<Omit<NodeState, 'askedAt'>>({ ...probe, prepared: true });
  return { ...(rows[0] as Omit<NodeState, 'askedAt'>), askedAt };
}

/**
 * Makes a primary that was restored from a backup look promoted, so that all that follows a failover follows it too.
 * The mark is in its data, so its replicas and their successors have it, and the servers that it replaces do not.
 */
export async function raiseTimeline(
  primary: Connection,
  schema: 'shardweave' | 'directory',
  to: number,
): Promise<void> {
  const { timeline } = await readNodeState(primary);
  const [row] = await primary.rows<{ by: number }>(`select ${RAISED_BY} as by`);
  // It may wait for a synchronous replica that has yet to be made.
  await primary.script([
    'set local synchronous_commit = local',
    `comment on schema ${schema} is 'Timeline raised by ${(row?.by ?? 0) + to - timeline}'`,
  ]);
}
