import type { Settings } from '../../../shared/config/settings.ts';
import type { StoredTenant } from '../../../shared/data/topology/directory-snapshot.ts';
import { withTenant } from './with-tenant.ts';

function setStatus(
  settings: Settings,
  command: string,
  name: string,
  status: StoredTenant['status'],
): Promise<StoredTenant> {
  return withTenant(settings, command, name, ({ id }, directory) =>
    directory.rows('update directory.tenants set status = $2 where id = $1', [id, status]),
  );
}

/** Refuses the tenant's requests. Its data stays, and its jobs finish. */
export function suspendTenant(settings: Settings, name: string): Promise<StoredTenant> {
  return setStatus(settings, 'tenant suspend', name, 'suspended');
}

export function resumeTenant(settings: Settings, name: string): Promise<StoredTenant> {
  return setStatus(settings, 'tenant resume', name, 'active');
}
