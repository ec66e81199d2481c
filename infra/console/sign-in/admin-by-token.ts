import { decodeJwt } from 'jose';
import { unavailable } from '../../../shared/platform/api-error.ts';
import { tokenRefusal } from '../../../shared/request/access-tokens.ts';
import { DEFAULT_TENANT } from '../../../shared/request/tenant.ts';
import type { Admin, AdminParts } from './admin.ts';
import { operator } from './operator.ts';
import { TenantAdmin } from './tenant-admin.ts';

function audienceOf(token: string): unknown {
  try {
    return decodeJwt(token).aud;
  } catch {
    return undefined;
  }
}

/**
 * Only a holder of `secret` can make a token that has no account. The default tenant's opens the whole console, while
 * it lasts. Another tenant's may have been handed to that tenant's people, and stays within it as an account's does.
 */
export async function adminByToken(parts: AdminParts, token: string): Promise<Admin> {
  const { storage, tokens } = parts;
  if (!storage.directory.snapshot) throw unavailable('The directory');
  const audience = audienceOf(token);
  const tenant = storage.tenants.established.find(({ id }) => id === audience);
  if (!tenant) throw tokenRefusal('invalid');
  const { userId, role } = await tokens.verify(tenant, token);
  if (tenant.name !== DEFAULT_TENANT || userId !== null || role !== 'ADMIN')
    return TenantAdmin.byToken(parts, tenant.name, token);
  return { ...operator(tokens), check: async () => void (await tokens.verify(tenant, token)) };
}
