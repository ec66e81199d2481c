import { setTimeout as sleep } from 'node:timers/promises';
import type { Connection } from '../../../shared/data/postgres/connection.ts';
import { codeOf } from '../../../shared/data/postgres/failure.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';

export const DEFAULT_LOCK_TIMEOUT_MS = 250;
const ATTEMPTS = 10;
/** Traffic gets this many times as long to flow as it was held up. */
const PAUSE_FACTOR = 3;

/**
 * Runs DDL that gives way to traffic. While it waits for a table's lock, every later query on that table waits behind
 * it, so it waits briefly and tries again. `work` must leave nothing behind when it fails.
 */
export async function withLockTimeout<T>(
  connection: Connection,
  timeoutMs: number,
  what: string,
  work: () => Promise<T>,
): Promise<T> {
  await connection.rows(`select set_config('lock_timeout', $1, false)`, [timeoutMs]);
  try {
    for (let attempt = 1; ; attempt++) {
      try {
        return await work();
      } catch (error) {
        if (codeOf(error) !== '55P03' && codeOf(error) !== '40P01') throw error;
      }
      if (attempt === ATTEMPTS) break;
      await sleep(timeoutMs * PAUSE_FACTOR);
    }
  } finally {
    if (connection.isOpen) await connection.rows('reset lock_timeout');
  }
  const [oldest] = await connection.rows<{ pid: number; seconds: number }>(
    `select pid, extract(epoch from now() - xact_start)::int as seconds from pg_stat_activity
     where datname = current_database() and pid <> pg_backend_pid() and xact_start is not null order by xact_start limit 1`,
  );
  const suspect = oldest
    ? ` The oldest transaction there is ${oldest.seconds} s old, in backend ${oldest.pid}.`
    : '';
  throw new OperatorError(`${what} got no lock in ${ATTEMPTS} tries of ${timeoutMs} ms.${suspect}`);
}
