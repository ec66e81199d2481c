import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Settings } from '../../../shared/config/settings.ts';
import type { Connection } from '../../../shared/data/postgres/connection.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { findDirectory, withConnection } from './nodes.ts';

/** The `code` of the refusal that an unfinished reshard causes. */
export const RESHARDING = 'RESHARDING';

const LOCK = 0x53574d4c;
/** Other commands end soon, so they are waited for: several instances may run `migrate` as they start. */
const WAIT_MS = 60_000;
/** A reshard is not waited for, beyond the moment that the server needs to notice a killed one. */
const RESHARD_WAIT_MS = 1000;
/** A holder that is frozen, or whose machine is gone, loses the lock after this long. */
const SILENCE_MS = 30_000;

async function refuseDuringReshard(directory: Connection, command: string): Promise<void> {
  const [table] = await directory.rows(`select to_regclass('directory.reshards') is not null as exists`);
  if (command === 'reshard' || !table?.exists) return;
  const [open] = await directory.rows<{ cluster: string; to: number }>(
    'select cluster, cardinality(to_shards) as to from directory.reshards',
  );
  if (!open) return;
  const error = new OperatorError(
    `Cannot run "${command}" while cluster ${open.cluster} is being resharded to ${open.to} shards. Wait for that, ` +
      `or if it was interrupted, finish it with "shardweave reshard --to ${open.to}" or undo it with "shardweave reshard --abort".`,
  );
  throw Object.assign(error, { code: RESHARDING });
}

async function acquire(directory: Connection, command: string): Promise<void> {
  const startedAt = performance.now();
  while (!(await directory.rows('select pg_try_advisory_lock($1) as held', [LOCK]))[0]?.held) {
    await refuseDuringReshard(directory, command);
    const [other] = await directory.rows<{ name: string }>(
      `select application_name as name from pg_locks join pg_stat_activity using (pid)
       where locktype = 'advisory' and objid = $1 and granted and datname = current_database()`,
      [LOCK],
    );
    const patience = other?.name.startsWith('shardweave reshard') ? RESHARD_WAIT_MS : WAIT_MS;
    if (other && performance.now() - startedAt > patience)
      throw new OperatorError(`Cannot run "${command}" while ${other.name} is running. Wait for it to end.`);
    await sleep(100);
  }
  await refuseDuringReshard(directory, command);
}

/**
 * Runs `work` while no other migration, reshard or change of tenants does. An unfinished reshard excludes the others
 * even when its coordinator is dead.
 *
 * The lock lasts as long as the connection that `work` is given, so a holder that lost it cannot write to the directory.
 *
 * @param command As the operator typed it, for messages: `tenant add`.
 */
export async function withMaintenanceLock<T>(
  settings: Settings,
  command: string,
  work: (directory: Connection) => Promise<T>,
): Promise<T> {
  const url = await findDirectory(settings);
  return withConnection(url, {}, async (directory) => {
    await directory.rows(
      `select set_config('application_name', $1, false), set_config('idle_session_timeout', $2, false)`,
      [`shardweave ${command} (process ${process.pid} on ${hostname()})`, SILENCE_MS],
    );
    await acquire(directory, command);
    // A lost connection is reported by the next statement of `work`.
    const heartbeat = setInterval(() => void directory.rows('select').catch(() => undefined), SILENCE_MS / 6);
    try {
      return await work(directory);
    } finally {
      clearInterval(heartbeat);
    }
  });
}
