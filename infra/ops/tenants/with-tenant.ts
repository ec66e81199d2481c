import type { Settings } from '../../../shared/config/settings.ts';
import type { Connection } from '../../../shared/data/postgres/connection.ts';
import type { StoredTenant } from '../../../shared/data/topology/directory-snapshot.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { withMaintenanceLock } from '../cluster/with-maintenance-lock.ts';
import { findTenant, readTenants } from './list-tenants.ts';

/** Runs `change` on a tenant that is neither half made nor half removed, and gives the tenant as it is afterwards. */
export function withTenant(
  settings: Settings,
  command: string,
  name: string,
  change: (tenant: StoredTenant, directory: Connection) => Promise<unknown>,
): Promise<StoredTenant> {
  return withMaintenanceLock(settings, command, async (directory) => {
    const tenant = findTenant(await readTenants(directory), name);
    requireComplete(tenant);
    await change(tenant, directory);
    return findTenant(await readTenants(directory), name);
  });
}

export function requireComplete({ name, status }: StoredTenant): void {
  if (status !== 'creating' && status !== 'removing') return;
  const [state, verb] = status === 'creating' ? ['made', 'add'] : ['removed', 'remove'];
  throw new OperatorError(
    `Tenant ${name} is only half ${state}. Finish with "shardweave tenant ${verb} ${name}".`,
  );
}
