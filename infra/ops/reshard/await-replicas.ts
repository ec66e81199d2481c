import { setTimeout as sleep } from 'node:timers/promises';
import type { Move } from './move.ts';
import { openDatabases } from './open-databases.ts';

const STANDSTILL_MS = 5000;

/**
 * Waits until the replicas have stored, though maybe not replayed, what their primaries have now. Rows that are
 * years old must not come to rest on one disk. A replica that stands still is named and not waited for.
 */
export async function awaitReplicas(move: Move): Promise<void> {
  using databases = await openDatabases(move, move.tenants.slice(0, 1));
  const waits = databases.map(async (database) => {
    const { name, nodes } = database.shard;
    const [now] = await database.rows('select pg_current_wal_lsn() as lsn');
    let last = { behind: Infinity, at: performance.now() };
    for (;;) {
      const replicas = await database.rows<{ behind: number }>(
        `select greatest(0, $1::pg_lsn - flush_lsn)::float8 as behind from pg_stat_replication
         where not exists (select from pg_replication_slots where active_pid = pid and slot_type = 'logical')`,
        [now?.lsn],
      );
      if (replicas.length === 0 && nodes.length > 1)
        return move.report(
          `No replica of ${name} is connected. A failover now would lose the rows that it takes over.`,
        );
      const behind = replicas.reduce((sum, replica) => sum + replica.behind, 0);
      if (behind === 0) return;
      if (behind < last.behind) last = { behind, at: performance.now() };
      if (performance.now() - last.at > STANDSTILL_MS)
        return move.report(
          `A replica of ${name} stands still. A failover to it would lose the rows that move.`,
        );
      await sleep(25);
    }
  });
  await Promise.all(waits);
}
