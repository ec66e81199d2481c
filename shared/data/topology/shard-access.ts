import pg from 'pg';
import type { Settings } from '../../config/settings.ts';
import { inDoubt } from '../../platform/api-error.ts';
import { isUserId } from '../../request/ids.ts';
import type { Position } from '../../request/positions.ts';
import type { Connection } from '../postgres/connection.ts';
import { codeOf, connectionLost, failureOf } from '../postgres/failure.ts';
import { CLOCK_POSITION } from '../postgres/node-state.ts';
import type { Placement } from './shard-router.ts';

/** A frozen process holds its row locks no longer than this many statement deadlines. */
const IDLE_DEADLINES = 2;

// An asynchronous commit returns before its record is written out. An idle replica may never reach the insert
// position, so that is used only then.
const WRITTEN = `case current_setting('synchronous_commit') when 'off' then pg_current_wal_insert_lsn() else pg_current_wal_lsn() end`;

// Every search reads all of a GIN index's pending list, to which each update adds. The default of 4 MB suits bulk loads.
const SHORT_PENDING_LIST = `set local gin_pending_list_limit = '128kB'`;

function commitScript({ shard, legacy }: Placement): string[] {
  const position = shard.view.byClock ? CLOCK_POSITION : `(${WRITTEN} - '0/0')::float8`;
  return [
    // A transaction that wrote nothing has still seen writes that its caller must go on seeing.
    `select coalesce(pg_current_xact_id_if_assigned()::text::float8, pg_snapshot_xmax(pg_current_snapshot())::text::float8 - 1) as xid`,
    'commit',
    // A user who stays on the shard writes across a cutover. Of two positions, that of the later epoch counts.
    `select ${position} as lsn, ${legacy ? '1 as epoch' : '(select epoch from shardweave.ownership)'}`,
  ];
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
function deadlines({ statementMs }: Settings['database']): string[] {
  return [
    `set local statement_timeout = ${statementMs}`,
    `set local idle_in_transaction_session_timeout = ${statementMs * IDLE_DEADLINES}`,
  ];
}

export interface WriteTarget {
  readonly placement: Placement;
  readonly userIds: readonly string[];
  readonly idempotent: boolean;
  /** Set for many rows at once. */
  readonly bulk?: boolean;
}

/** Runs `work` between BEGIN and COMMIT. None of its statements runs unless the shard agrees that it owns the users. */
export function runWrite<R>(
  connection: Connection,
  settings: Settings['database'],
  { placement, userIds, idempotent, bulk }: WriteTarget,
  work: () => Promise<R>,
): Promise<{ result: R; position: Position }> {
  const { shard, epoch, residue, legacy } = placement;
  if (!userIds.every(isUserId)) throw new TypeError('A write needs user ids, as decimal strings.');
  return orRollBack(connection, async () => {
    const begin = [
      'begin isolation level read committed',
      ...deadlines(settings),
      ...(bulk ? [] : [SHORT_PENDING_LIST]),
      ...(legacy ? [] : [`select shardweave.enter_write(${epoch}, ${residue}, '{${userIds.join()}}')`]),
    ];
    const result = await connection.after(begin, work);
    const sent = connection.isOpen;
    try {
      const [before, , after] = await connection.script(commitScript(placement));
      const timeline = shard.view.lineage?.timeline ?? 1;
      const reached = after as Pick<Position, 'epoch' | 'lsn'>;
      return { result, position: { ...reached, timeline, xid: before?.xid as number } };
    } catch (error) {
      const failure = failureOf(error);
      throw sent && !idempotent && (failure === 'lost' || failure === 'refused')
        ? inDoubt(shard.label, error)
        : error;
    }
  });
}

/** Left as it is, the error would pass for a node that has changed its role, and the read would be put to another. */
function explainWriteInRead(error: unknown): never {
  if (codeOf(error) !== '25006') throw error;
  throw new TypeError('db.read() cannot write, since it may run on a replica. Use db.write() or db.save().', {
    cause: error,
  });
}

/** Runs `work` on one snapshot, in which the shard owns the user. */
export function runRead<R>(
  connection: Connection,
  settings: Settings['database'],
  { placement: { epoch, residue, legacy }, userId }: { placement: Placement; userId: string },
  required: number,
  work: () => Promise<R>,
): Promise<R> {
  return orRollBack(connection, async () => {
    await connection.script([
      'begin isolation level repeatable read read only',
      ...deadlines(settings),
      ...(legacy
        ? []
        : [
            `select shardweave.enter_read(${epoch}, ${residue}, '${required}', array[${pg.escapeLiteral(userId)}])`,
          ]),
    ]);
    const result = await work().catch(explainWriteInRead);
    await connection.query({ text: 'commit' });
    return result;
  });
}
