import type { Settings } from '../../../shared/config/settings.ts';
import type { Connection } from '../../../shared/data/postgres/connection.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import type { Tenant } from '../../../shared/request/tenant.ts';
import type { ShardTarget } from '../migrate/migrate-shard.ts';
import { readLayout } from '../migrate/read-layout.ts';
import { visitDatabases } from '../migrate/visit-databases.ts';

/** @param rerun The command that finishes the work if a shard fails it: `tenant add acme`. */
export async function onTenantDatabases(
  settings: Settings,
  directory: Connection,
  tenant: Tenant,
  rerun: string,
  visit: (target: ShardTarget) => Promise<unknown>,
): Promise<void> {
  const layout = { ...(await readLayout(directory)), tenants: [tenant] };
  const failures = await visitDatabases(settings, layout, {}, async (target) => void (await visit(target)));
  if (failures.length > 0)
    throw new OperatorError(`${failures.join('\n')}\nRun "shardweave ${rerun}" again to finish.`);
}
