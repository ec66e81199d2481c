import pg from 'pg';
import type { StoredTenant } from '../../../shared/data/topology/directory-snapshot.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { DEFAULT_TENANT, type Tenant } from '../../../shared/request/tenant.ts';
import { withMaintenanceLock } from '../cluster/maintenance-lock.ts';
import { withConnection } from '../cluster/nodes.ts';
import { findTenant } from '../cluster/require-known.ts';
import { migrateShard } from '../migrate/migrate-shard.ts';
import { onTenantDatabases } from '../migrate/visit-databases.ts';
import type { BackendSettings } from '../subgraphs/registered-subgraphs.ts';
import { letProcessesNotice, parseCurrency, readTenants, requireComplete } from './tenant-records.ts';

/** A DNS label, since it is also a subdomain. */
const NAME = /^[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?$/;
/** PostgreSQL would cut a longer name short, and with it the id that tells two tenants apart. */
const MAX_DATABASE_BYTES = 63;

/**
 * Creates a tenant's database on every shard. Clients find the tenant only once all are complete, and a rerun
 * finishes what a failure left. `added` is false if it was there already.
 */
export async function addTenant(
  settings: BackendSettings,
  givenName: string,
  options: { readonly currency?: string | undefined } = {},
): Promise<{ tenant: StoredTenant; added: boolean }> {
  const name = givenName.toLowerCase();
  if (!NAME.test(name)) {
    throw new OperatorError(
      `A tenant's name is also a subdomain: up to 63 letters a to z, digits and inner hyphens. Got ${JSON.stringify(givenName)}.`,
      { field: 'name' },
    );
  }
  const currency = options.currency === undefined ? undefined : parseCurrency(options.currency);

  return withMaintenanceLock(settings, 'tenant add', async (directory) => {
    const tenants = await readTenants(directory);
    if (!tenants.some((it) => it.name === DEFAULT_TENANT && it.status !== 'creating'))
      throw new OperatorError('The cluster is not set up. Run "shardweave migrate".');
    const existing = tenants.find((it) => it.name === name);
    if (existing && existing.status !== 'creating') {
      requireComplete(existing);
      if ((currency ?? existing.currency) === existing.currency) return { tenant: existing, added: false };
      throw new OperatorError(
        `Tenant ${name} exists, with the currency ${existing.currency}. "shardweave tenant set" changes that.`,
        { field: 'currency' },
      );
    }

    await directory.rows(
      `insert into directory.tenants (name, currency) values ($1, $2)
       on conflict (name) do update set currency = excluded.currency`,
      [name, currency ?? existing?.currency ?? 'USD'],
    );
    const tenant = findTenant(await readTenants(directory), name);
    await onTenantDatabases(settings, directory, tenant, `tenant add ${name}`, async (target) => {
      if (Buffer.byteLength(target.database) > MAX_DATABASE_BYTES)
        throw new OperatorError(
          `The database name ${target.database} is too long. Remove the tenant, and choose a shorter name.`,
        );
      await migrateShard(target);
    });
    await directory.rows(`update directory.tenants set status = 'active' where id = $1`, [tenant.id]);
    return { tenant: { ...tenant, status: 'active' }, added: true };
  });
}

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
export async function removeTenant(settings: BackendSettings, { id, name }: Tenant): Promise<void> {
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
