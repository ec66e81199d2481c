import { codeOf } from '../../../shared/data/postgres/failure.ts';
import type { Tenant } from '../../../shared/request/tenant.ts';
import { readOwnership } from '../migrate/read-ownership.ts';
import type { Move } from './move.ts';
import { namePrefix } from './name-prefix.ts';
import { ShardDatabase } from './shard-database.ts';

export type OpenDatabases = readonly ShardDatabase[] & Disposable;

/**
 * Connects to the tenants' databases on every shard of the move.
 * @param sparesFrom Shards from this residue on own nobody, and are left out where they have not been set up.
 */
export async function openDatabases(
  move: Move,
  tenants: readonly Tenant[],
  sparesFrom = Infinity,
): Promise<OpenDatabases> {
  using opened = new DisposableStack();
  const databases: ShardDatabase[] = [];
  for (const tenant of tenants) {
    const connecting = move.shards.map(async (shard) => {
      const database = opened.use(new ShardDatabase(shard, tenant, `${namePrefix(move)}coordinator`));
      try {
        await database.connect();
      } catch (error) {
        if (shard.residue >= sparesFrom && codeOf(error) === '3D000') return [];
        throw error;
      }
      return shard.residue < sparesFrom || (await readOwnership(database.connection)) ? [database] : [];
    });
    databases.push(...(await Promise.all(connecting)).flat());
  }
  // Whoever takes the lock from now on ends these sessions, so a coordinator that was frozen can do no harm.
  await move.confirmLock?.();
  const kept = opened.move();
  return Object.assign(databases, { [Symbol.dispose]: () => kept.dispose() });
}
