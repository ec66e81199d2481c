import type { Connection } from '../../../shared/data/postgres/connection.ts';
import type { Storage } from '../../../shared/data/storage.ts';
import { tenantDatabase } from '../../../shared/data/topology/tenants.ts';
import { hasCode } from '../../../shared/platform/api-error.ts';
import type { Tenant } from '../../../shared/request/tenant.ts';

/** Runs `work` in the tenant's database on every shard. A shard that is down is named, and holds up no other. */
export async function onEachPrimary<T>(
  storage: Storage,
  tenant: Tenant,
  work: (connection: Connection, shard: string) => Promise<T>,
): Promise<{ results: T[]; down: string[] }> {
  const results: T[] = [];
  const down: string[] = [];
  for (const shard of storage.clusters.shards) {
    try {
      results.push(
        await shard.onPrimary(tenantDatabase(shard, tenant), (connection) => work(connection, shard.name)),
      );
    } catch (error) {
      if (!hasCode(error, 'UNAVAILABLE')) throw error;
      down.push(shard.name);
    }
  }
  return { results, down };
}
