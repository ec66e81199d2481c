import pg from 'pg';
import type { Settings } from '../../../shared/config/settings.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { DEFAULT_TENANT, type Tenant } from '../../../shared/request/tenant.ts';
import { withConnection } from '../cluster/survey-nodes.ts';
import { withMaintenanceLock } from '../cluster/with-maintenance-lock.ts';
import { letProcessesNotice } from './let-processes-notice.ts';
import { readTenants } from './list-tenants.ts';
import { onTenantDatabases } from './on-tenant-databases.ts';

export function requireRemovable({ name }: Tenant): void {
  if (name === DEFAULT_TENANT)
    throw new OperatorError(
      'The default tenant cannot be removed. "shardweave tenant suspend default" closes it.',
    );
}

/**
 * Deletes a tenant and all its data. It takes the tenant that the operator agreed to, not a name, which might by now
 * belong to another. The name stays taken until the last database is gone, so a rerun finds what is left.
 */
export async function removeTenant(settings: Settings, { id, name }: Tenant): Promise<void> {
  await withMaintenanceLock(settings, 'tenant remove', async (directory) => {
    const tenant = (await readTenants(directory)).find((it) => it.id === id);
    if (!tenant) throw new OperatorError(`Tenant ${name} has been removed meanwhile.`);
    requireRemovable(tenant);
    await directory.rows(`update directory.tenants set status = 'removing' where id = $1`, [id]);
    await letProcessesNotice();
    await onTenantDatabases(settings, directory, tenant, `tenant remove ${name}`, ({ url, database }) =>
      withConnection(url, {}, (server) =>
        server.rows(`drop database if exists ${pg.escapeIdentifier(database)} with (force)`),
      ),
    );
    await directory.rows('delete from directory.tenants where id = $1', [id]);
  });
}
