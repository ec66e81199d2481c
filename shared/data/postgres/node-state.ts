import { OperatorError } from '../../platform/operator-error.ts';
import type { Connection } from './connection.ts';
import { codeOf } from './failure.ts';

/** What a node said about itself. */
export interface NodeState {
  readonly role: 'primary' | 'replica';
  /** The same on a primary and its replicas. */
  readonly systemId: string;
  /** PostgreSQL's own, plus what `raiseTimeline` has added. */
  readonly timeline: number;
  /** Written on a primary, replayed on a replica. Under `pinMs` it is a time. */
  readonly lsn: number;
  /** Whether a replica is connected to its upstream. True if it does not say. */
  readonly streaming: boolean;
  /** When the server was started, which tells two servers apart. */
  readonly boot: string;
  /** Changes at every crash recovery, after which a primary may reuse the ids of lost transactions. */
  readonly recovery: string;
  /** `performance.now()` before the question was sent. */
  readonly askedAt: number;
}

// A comment, since the probe cannot name a table that a new server lacks.
const MARKED_SCHEMA = `coalesce(to_regnamespace('shardweave'), to_regnamespace('directory'))`;
const RAISED_BY = `coalesce(substring(obj_description(${MARKED_SCHEMA}, 'pg_namespace')
  from '^Timeline raised by ([0-9]{1,9})$')::int, 0)`;

type Role = NodeState['role'];
type Answer = Omit<NodeState, 'askedAt'>;

/** The part of the probe that differs by role, as SQL. */
type Questions = Record<'timeline' | 'lsn' | 'streaming', string>;

const OF_PRIMARY: Questions = {
  timeline: `('x' || left(pg_walfile_name(pg_current_wal_lsn()), 8))::bit(32)::int`,
  // The first, since an idle replica may never reach the second. A commit names both, so it must not be the first to.
  lsn: 'least(pg_current_wal_lsn(), pg_current_wal_insert_lsn())',
  streaming: 'false',
};

const RECEIVER = 'pg_stat_wal_receiver';
/** Where a replica shows its timeline. Each may be behind and none is ahead, so any one of them is safe to go by. */
const TIMELINE_COLUMNS = {
  [RECEIVER]: 'received_tli',
  'pg_control_recovery()': 'min_recovery_end_timeline',
  'pg_control_checkpoint()': 'timeline_id',
};

function ofReplica(withheld: readonly string[]): Questions {
  const timelines = Object.entries(TIMELINE_COLUMNS)
    .filter(([source]) => !withheld.includes(source))
    .map(([source, column]) => `(select ${column} from ${source})`);
  return {
    timeline: `greatest(${timelines.join(', ')})`,
    lsn: 'pg_last_wal_replay_lsn()',
    // One that is cut off then leaves the rotation by its position, as soon as it lacks a write.
    streaming: withheld.includes(RECEIVER)
      ? 'true'
      : `exists (select from ${RECEIVER} where status is null or status = 'streaming')`,
  };
}

const STARTS = `extract(epoch from pg_postmaster_start_time())::text as boot,
    extract(epoch from pg_stat_get_bgwriter_stat_reset_time())::text as recovery`;

const probeOf = (ask: (key: keyof Questions) => string): string => `
  select case when standby then 'replica' else 'primary' end as role,
    (select system_identifier::text from pg_control_system()) as "systemId",
    ${ask('timeline')} + ${RAISED_BY} as timeline, (${ask('lsn')} - '0/0')::float8 as lsn,
    ${ask('streaming')} as streaming, ${STARTS}
  from pg_is_in_recovery() standby`;

const PROBE = probeOf((key) => `case when standby then ${ofReplica([])[key]} else ${OF_PRIMARY[key]} end`);

/** What stands in for a WAL position under `pinMs`: the server's clock. */
export const CLOCK_POSITION = 'ceil(extract(epoch from clock_timestamp()) * 1000)::float8';

// A replica is taken to have what was written `pinMs` ago, so all that compares positions works unchanged.
const PROBE_BY_CLOCK = `
  select case when standby then 'replica' else 'primary' end as role, '' as "systemId", 1 as timeline,
    ${CLOCK_POSITION} - case when standby then $1::integer else 0 end as lsn, true as streaming,
    ${STARTS}
  from pg_is_in_recovery() standby`;

const NEEDED_ALWAYS = ['pg_postmaster_start_time()', 'pg_stat_get_bgwriter_stat_reset_time()'];
const NEEDED_FOR_POSITIONS = {
  primary: [
    'pg_control_system()',
    'pg_current_wal_lsn()',
    'pg_current_wal_insert_lsn()',
    `pg_walfile_name('0/1')`,
  ],
  replica: ['pg_control_system()', 'pg_last_wal_replay_lsn()'],
};

/** A server does not offer functions that its probe cannot do without. */
export class FunctionsWithheld extends OperatorError {
  readonly role: Role;
  /** Whether `database.pinMs` does without them. */
  readonly onlyPositions: boolean;

  constructor(role: Role, calls: readonly string[]) {
    const onlyPositions = !calls.some((call) => NEEDED_ALWAYS.includes(call));
    const names = calls.map((call) => call.replace(/\(.*/, '')).join(', ');
    const otherwise = onlyPositions ? ', or set database.pinMs to more than the replicas ever lag' : '';
    super(`The server withholds ${names}. Grant the database role the use of that${otherwise}.`);
    this.role = role;
    this.onlyPositions = onlyPositions;
  }
}

/** No privilege, not supported, not under this server's settings, no such function, no such view. */
const WITHHELD = ['42501', '0A000', '55000', '42883', '42P01'];

function unlessWithheld(error: unknown): undefined {
  if (!WITHHELD.includes(codeOf(error) ?? '')) throw error;
}

/**
 * Tries each function by itself, and gives a probe that names only what is offered: PostgreSQL checks the privileges
 * of a branch that is not taken too. The probe gives no row once the node has another role.
 */
async function fitProbe(connection: Connection, byClock: boolean): Promise<string> {
  const [node] = await connection.rows<{ standby: boolean }>('select pg_is_in_recovery() as standby');
  const role = node?.standby ? 'replica' : 'primary';
  const needed = byClock ? NEEDED_ALWAYS : [...NEEDED_ALWAYS, ...NEEDED_FOR_POSITIONS[role]];
  const timelines = byClock || role === 'primary' ? [] : Object.keys(TIMELINE_COLUMNS);
  const withheld: string[] = [];
  for (const source of [...needed, ...timelines])
    if (!(await connection.rows(`select * from ${source}`).catch(unlessWithheld))) withheld.push(source);

  const hasTimeline = timelines.some((source) => !withheld.includes(source));
  const lacking = withheld.filter((source) => needed.includes(source) || !hasTimeline);
  if (lacking.length > 0) throw new FunctionsWithheld(role, lacking);
  if (byClock) return PROBE_BY_CLOCK;
  const questions = role === 'primary' ? OF_PRIMARY : ofReplica(withheld);
  return `${probeOf((key) => questions[key])} where standby = ${role === 'replica'}`;
}

/** Of the connections to servers that refuse the whole probe. */
const fittedProbes = new WeakMap<Connection, string>();

/**
 * Throws `FunctionsWithheld` if the server offers too little.
 * @param pinMs Set for a node that exposes no position.
 */
export async function readNodeState(connection: Connection, pinMs?: number): Promise<NodeState> {
  const askedAt = performance.now();
  const byClock = pinMs !== undefined;
  const ask = async (text: string): Promise<Answer | undefined> =>
    (await connection.query<Answer>({ text, values: byClock ? [pinMs] : undefined, prepared: true })).rows[0];
  let answer = await ask(byClock ? PROBE_BY_CLOCK : (fittedProbes.get(connection) ?? PROBE)).catch(
    unlessWithheld,
  );
  while (!answer) {
    const probe = await fitProbe(connection, byClock);
    if (!byClock) fittedProbes.set(connection, probe);
    answer = await ask(probe);
  }
  return { ...answer, askedAt };
}

/**
 * Makes a primary that was restored from a backup look promoted, so that all that follows a failover follows it too.
 * The mark is in its data, so its replicas and their successors have it, and the servers that it replaces do not.
 */
export async function raiseTimeline(primary: Connection, to: number): Promise<void> {
  const { timeline } = await readNodeState(primary);
  const [row] = await primary.rows<{ by: number; schema: string | null }>(
    `select ${RAISED_BY} as by, ${MARKED_SCHEMA}::text as schema`,
  );
  if (!row?.schema) throw new OperatorError('This database has none of our schemas. Restore a backup first.');
  // It may wait for a synchronous replica that has yet to be made.
  await primary.script([
    'set local synchronous_commit = local',
    `comment on schema ${row.schema} is 'Timeline raised by ${row.by + to - timeline}'`,
  ]);
}
