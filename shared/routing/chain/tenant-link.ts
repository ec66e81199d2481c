import type { Settings } from '../../config/settings.ts';
import { ApiError } from '../../errors/api-error.ts';
import { DEFAULT_TENANT } from '../../tenancy/tenant.ts';
import type { Link } from './link.ts';

/** Each tenant has its own database on every node. A legacy database is the default tenant's, unless it is shared. */
export function tenantLink(databases: Settings['databases']): Link {
  return {
    route({ hints: { tenant } }, destination) {
      const named = databases[destination.database as string];
      if (!named?.legacy || tenant.name === DEFAULT_TENANT) destination.tenant = tenant;
      else if (named.sharedByTenants) destination.tenant = { ...tenant, name: DEFAULT_TENANT };
      else throw new ApiError('FORBIDDEN', 'This data is not available to this tenant.');
    },
    allowRelation: (from, to) =>
      from.tenant?.id === to.tenant?.id ? undefined : 'they belong to different tenants',
  };
}
