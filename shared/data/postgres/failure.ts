/** What an error says about the attempt, as opposed to the statement. */
export type Failure =
  /** The connection broke or timed out. A statement in flight may or may not have run. */
  | 'lost'
  /** The node did not do the work: it is busy, cancelled the statement, or has another role than we thought. */
  | 'refused'
  /** The transaction lost a deadlock or a serialization conflict, or a replica cancelled it for replay. */
  | 'conflict'
  /** The shard does not own what the topology says it owns. */
  | 'misrouted';

/** Also what `pg_terminate_backend` gives. */
export const ADMIN_SHUTDOWN = '57P01';

const BY_CODE: Readonly<Record<string, Failure>> = {
  SWLOST: 'lost',
  [ADMIN_SHUTDOWN]: 'lost',
  '57P02': 'lost', // crash_shutdown
  '57P03': 'lost', // cannot_connect_now
  '57P04': 'lost', // database_dropped
  '57P05': 'lost', // idle_session_timeout
  '25P03': 'lost', // idle_in_transaction_session_timeout
  SWBUSY: 'refused',
  SW002: 'refused', // shardweave.enter_read: the replica is behind
  '57014': 'refused', // query_canceled
  '55P03': 'refused', // lock_not_available
  '25006': 'refused', // read_only_sql_transaction
  '3D000': 'refused', // invalid_catalog_name: a replica that has not replayed a new tenant yet
  '40001': 'conflict',
  '40P01': 'conflict',
  SW001: 'misrouted',
};

/** MikroORM wraps errors but keeps their `code`, so every failure is told by its code alone. */
export function codeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null)?.code;
  return typeof code === 'string' ? code : undefined;
}

export function failureOf(error: unknown): Failure | undefined {
  const code = codeOf(error);
  if (code === undefined) return undefined;
  if (/^08\w{3}$/.test(code)) return 'lost'; // connection_exception
  if (/^5[38]\w{3}$/.test(code)) return 'refused'; // insufficient_resources, system_error
  return BY_CODE[code];
}

export function connectionLost(reason: string, cause?: unknown): Error {
  return Object.assign(new Error(reason, { cause }), { code: 'SWLOST' });
}

export function nodeBusy(reason: string): Error {
  return Object.assign(new Error(reason), { code: 'SWBUSY' });
}
