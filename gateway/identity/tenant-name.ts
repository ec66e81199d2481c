import { ApiError } from '../../shared/platform/api-error.ts';
import { DEFAULT_TENANT } from '../../shared/request/tenant.ts';

/** The tenant that a request names by `x-tenant` or by subdomain. It may not exist. */
export function tenantName(
  header: string | undefined,
  host: string | undefined,
  baseDomain: string | undefined,
): string {
  const named = header?.toLowerCase();
  const hosted = host === undefined || baseDomain === undefined ? undefined : subdomain(host, baseDomain);
  if (named !== undefined && hosted !== undefined && named !== hosted) {
    throw new ApiError('BAD_USER_INPUT', 'The x-tenant header and the subdomain name different tenants.', {
      field: 'x-tenant',
    });
  }
  return named ?? hosted ?? DEFAULT_TENANT;
}

function subdomain(host: string, baseDomain: string): string | undefined {
  const hostname = host.toLowerCase().replace(/\.?(:\d*)?$/, '');
  return hostname.endsWith(`.${baseDomain}`) ? hostname.slice(0, -baseDomain.length - 1) : undefined;
}
