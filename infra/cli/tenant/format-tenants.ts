import type { StoredTenant } from '../../../shared/data/topology/directory-snapshot.ts';
import { formatTable } from '../format-table.ts';

export function formatTenants(tenants: readonly StoredTenant[]): string {
  const rows = tenants.map(({ name, status, id, currency, features, limits = {} }) => {
    const switches = Object.entries(features).map(([key, on]) => `${key}=${on ? 'on' : 'off'}`);
    const overrides = Object.entries(limits).map(([key, max]) => `${key}=${max}`);
    return [name, status, id, currency, [...switches, ...overrides].join(' ')];
  });
  return formatTable(['TENANT', 'STATUS', 'ID', 'CURRENCY', 'SET'], rows);
}
