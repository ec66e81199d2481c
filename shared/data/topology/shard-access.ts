import pg from 'pg';
import { inDoubt } from '../../platform/api-error.ts';
import { isUserId } from '../../request/ids.ts';
import { Positions, type Position } from '../../request/positions.ts';
import type { Tenant } from '../../request/tenant.ts';
import type { Connection } from '../postgres/connection.ts';
import { codeOf, connectionLost, failureOf } from '../postgres/failure.ts';
import { SERVER_HEAD_START_MS } from '../postgres/node-pool.ts';
import { CLOCK_POSITION } from '../postgres/node-state.ts';
import type { ShardQuery } from '../sql/shard-query.ts';
import type { NodeChoice, Requester } from './observer.ts';
import { PRIMARY_ONLY, type Turn } from './replica-router.ts';
import type { Shard } from './shard-router.ts';
import { tenantDatabase } from './tenants.ts';

/** What a caller has written to a shard. Zeros if nothing; infinities if that is not known. */
export interface Need {
  readonly lsn: number;
  readonly xid: number;
  readonly timeline?: number;
}

const NOTHING: Need = { lsn: 0, xid: 0 };
/** For a read that must see every write, whoever made it. */
export const LATEST: Need = { lsn: PRIMARY_ONLY, xid: Infinity };

export function needOf(positions: Positions, shard: Shard): Need {
  return positions.incomplete ? LATEST : (positions.get(shard.key) ?? NOTHING);
}

export interface ShardAnswer {
  /** Every transaction below this one is reflected. */
  readonly xmin: number;
  /** So is the WAL up to here. It is infinite on a primary. */
  readonly reached: number;
  /** In the order of the keys. */
  readonly json: string[];
}

/**
 * Reads the keys in one statement, on a node that has reached `lsn`.
 * @param requester Is told which node that was.
 */
export function queryShard<V>(
  shard: Shard,
  tenant: Tenant,
  query: ShardQuery<V>,
  keys: string[],
  lsn: number,
  requester: Requester & { choice?: NodeChoice },
): Promise<ShardAnswer> {
  const { replicaSet, epoch, residue, legacy } = shard;
  const run = async (connection: Connection, { required, choice }: Turn): Promise<ShardAnswer> => {
    requester.choice = choice;
    const { text, values } = query.expression(shard, keys);
    // Unsharded rows stay where they are in a reshard, and their keys name no user.
    const entered = legacy
      ? 'least(0, $1::integer, $2::integer, $3::float8)'
      : `shardweave.enter_read($1, $2, $3, ${query.table.sharded ? '$4' : "'{}'"})`;
    const { rows } = await connection.query<{ xmin: number; json: string | null }>({
      text: `select (select ${entered}) as xmin, (${text})::text as json
           from unnest((select $4::text[])) with ordinality k (key, n) order by n`,
      values: [epoch, residue, required, keys, ...values],
      prepared: query.prepared,
    });
    return { xmin: rows[0]?.xmin ?? 0, reached: required, json: rows.map(({ json }) => json ?? 'null') };
  };
  const { router } = replicaSet;
  return router.inTime(router.read(tenantDatabase(replicaSet, tenant), lsn, run, requester));
}

/** Stands for all the users of a shard. */
export const EVERYONE = '';

/** Runs `work` on one snapshot in which the shard owns the user, on a node that has reached `lsn`. */
export function readShard<R>(
  { replicaSet, epoch, residue, legacy }: Shard,
  tenant: Tenant,
  { userId, lsn, requester }: { userId: string; lsn: number; requester?: Requester },
  work: (connection: Connection) => Promise<R>,
): Promise<R> {
  const run = (connection: Connection, turn: Turn): Promise<R> =>
    orRollBack(connection, async () => {
      const enter = `select shardweave.enter_read(${epoch}, ${residue}, '${turn.required}', array[${pg.escapeLiteral(userId)}])`;
      await connection.script([
        'begin isolation level repeatable read read only',
        ...deadlines(connection, turn),
        ...(legacy ? [] : [enter]),
      ]);
      const result = await work(connection).catch(explainWriteInRead);
      await connection.query({ text: 'commit' });
      return result;
    });
  const read = replicaSet.router.read(tenantDatabase(replicaSet, tenant), lsn, run, requester);
  return requester?.lost?.watch(read) ?? read;
}

export interface ShardWrite {
  readonly userIds: readonly string[];
  readonly idempotent: boolean;
  /** Set for many rows at once. */
  readonly bulk?: boolean;
  /** Statements to send along with BEGIN. */
  readonly opening?: readonly string[];
  /** Is advanced past the commit. */
  readonly positions: Positions;
  readonly requester?: Requester;
}

/** Runs `work` between BEGIN and COMMIT on the primary. None of its statements runs unless the shard owns the users. */
export async function writeShard<R>(
  shard: Shard,
  tenant: Tenant,
  { userIds, idempotent, bulk, opening = [], positions, requester }: ShardWrite,
  work: (connection: Connection) => Promise<R>,
): Promise<R> {
  const { replicaSet, epoch, residue, legacy } = shard;
  if (!userIds.every(isUserId)) throw new TypeError('A write needs user ids, as decimal strings.');
  const run = (connection: Connection, turn: Turn): Promise<R> =>
    orRollBack(connection, async () => {
      const begin = [
        'begin isolation level read committed',
        ...deadlines(connection, turn),
        ...(bulk ? [] : [SHORT_PENDING_LIST]),
        ...opening,
        ...(legacy ? [] : [`select shardweave.enter_write(${epoch}, ${residue}, '{${userIds.join()}}')`]),
      ];
      const result = await connection.after(begin, () => work(connection));
      const sent = connection.isOpen;
      connection.answerMs = turn.commitMs();
      try {
        positions.advance(shard.key, await commit(connection, shard));
        return result;
      } catch (error) {
        const failure = failureOf(error);
        throw sent && !idempotent && (failure === 'lost' || failure === 'refused')
          ? inDoubt(replicaSet.label, error)
          : error;
      }
    });
  const write = replicaSet.router.onPrimary(tenantDatabase(replicaSet, tenant), run, requester);
  return requester?.lost?.watch(write) ?? write;
}

// An asynchronous commit returns before its record is written out. An idle replica may never reach the insert
// position, so that is used only then.
const WRITTEN = `case current_setting('synchronous_commit') when 'off' then pg_current_wal_insert_lsn() else pg_current_wal_lsn() end`;

// Every search reads all of a GIN index's pending list, to which each update adds. The default of 4 MB suits bulk loads.
const SHORT_PENDING_LIST = `set local gin_pending_list_limit = '128kB'`;

async function commit(connection: Connection, { replicaSet: { view }, legacy }: Shard): Promise<Position> {
  const position = view.byClock ? CLOCK_POSITION : `(${WRITTEN} - '0/0')::float8`;
  const [before, , after] = await connection.script([
    // A transaction that wrote nothing has still seen writes that its caller must go on seeing.
    `select coalesce(pg_current_xact_id_if_assigned()::text::float8, pg_snapshot_xmax(pg_current_snapshot())::text::float8 - 1) as xid`,
    'commit',
    // A user who stays on the shard writes across a cutover. Of two positions, that of the later epoch counts.
    `select ${position} as lsn, ${legacy ? '1 as epoch' : '(select epoch from shardweave.ownership)'}`,
  ]);
  const reached = after as Pick<Position, 'epoch' | 'lsn'>;
  return { ...reached, timeline: view.lineage?.timeline ?? 1, xid: before?.xid as number };
}

/** A transaction is over, one way or the other, before its connection returns to the pool. */
async function orRollBack<R>(connection: Connection, work: () => Promise<R>): Promise<R> {
  try {
    return await work();
  } catch (error) {
    if (connection.isOpen) {
      await connection
        .query({ text: 'rollback' })
        .catch((cause: unknown) => connection.destroy(connectionLost('Rollback failed.', cause)));
    }
    throw error;
  }
}

// Set for each transaction, since behind a pooler the session is not ours.
function deadlines(connection: Connection, { statementMs, idleMs }: Turn): string[] {
  connection.answerMs = statementMs + SERVER_HEAD_START_MS;
  return [
    `set local statement_timeout = ${statementMs}`,
    `set local idle_in_transaction_session_timeout = ${idleMs}`,
  ];
}

/** Left as it is, the error would pass for a node that has changed its role, and the read would be put to another. */
function explainWriteInRead(error: unknown): never {
  if (codeOf(error) !== '25006') throw error;
  throw new TypeError('db.read() cannot write, since it may run on a replica. Use db.write() or db.save().', {
    cause: error,
  });
}
