import { clientConfig } from '../../../shared/config/postgres-url.ts';
import { tenantDatabase } from '../../../shared/data/topology/tenants.ts';
import type { Tenant } from '../../../shared/request/tenant.ts';

/** The database that a node's URL names, or the one of `tenant` beside it. */
export function databaseOf(url: string, tenant?: Tenant): string {
  const database = clientConfig(url).database ?? 'shardweave';
  return tenant ? tenantDatabase({ database }, tenant) : database;
}
