import { setTimeout as sleep } from 'node:timers/promises';
import type { Connection } from '../../../../shared/data/postgres/connection.ts';
import { codeOf } from '../../../../shared/data/postgres/failure.ts';

const ATTEMPTS = 200;

/** Drops the slots whose names match a regular expression, and ends whatever still reads them. */
export async function dropSlots(connection: Pick<Connection, 'rows'>, pattern: string): Promise<void> {
  for (let attempt = 1; ; attempt++) {
    try {
      await connection.rows(
        'select pg_drop_replication_slot(slot_name) from pg_replication_slots where slot_name ~ $1',
        [pattern],
      );
      return;
    } catch (error) {
      // In use, or dropped by its user just now.
      if ((codeOf(error) !== '55006' && codeOf(error) !== '42704') || attempt === ATTEMPTS) throw error;
    }
    await connection.rows(
      'select pg_terminate_backend(active_pid) from pg_replication_slots where slot_name ~ $1',
      [pattern],
    );
    await sleep(50);
  }
}
