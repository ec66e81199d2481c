import { ApiError, unavailable } from '../../platform/api-error.ts';
import { DEFAULT_TENANT, type Tenant } from '../../request/tenant.ts';
import type { Directory } from './directory.ts';
import type { DirectorySnapshot, StoredTenant } from './directory-snapshot.ts';

function isEstablished(tenant: StoredTenant | undefined): boolean {
  return tenant !== undefined && tenant.status !== 'creating' && tenant.status !== 'removing';
}

/** Finds tenants in this process's snapshot of the directory. */
export class Tenants {
  readonly #directory: Directory;
  #indexed: DirectorySnapshot | undefined;
  #byName = new Map<string, StoredTenant>();
  #byId = new Map<string, StoredTenant>();

  constructor(directory: Directory) {
    this.#directory = directory;
  }

  /** Those whose databases are complete. A suspended tenant takes no requests, but its jobs still finish. */
  get established(): Tenant[] {
    return (this.#directory.snapshot?.tenants ?? []).filter(isEstablished);
  }

  /** The tenant that a client asked for. */
  named(name: string): Tenant {
    this.#index();
    const tenant = this.#byName.get(name);
    if (tenant?.status === 'active') return tenant;
    if (tenant?.status === 'suspended') throw new ApiError('FORBIDDEN', 'This tenant is suspended.');
    if (tenant?.status === 'paused') throw unavailable('This tenant');
    throw new ApiError('UNKNOWN_TENANT', 'There is no such tenant.');
  }

  /** The tenant that another process named, which may have heard of it first. */
  async withId(id: string): Promise<Tenant> {
    if (this.#directory.snapshot) this.#index();
    if (!isEstablished(this.#byId.get(id))) {
      await this.#directory.reload();
      this.#index();
    }
    const tenant = this.#byId.get(id);
    if (!tenant || tenant.status === 'removing')
      throw new ApiError('UNKNOWN_TENANT', 'There is no such tenant.');
    return tenant;
  }

  #index(): void {
    const { snapshot, error } = this.#directory;
    if (!snapshot) throw unavailable('The directory', error);
    if (snapshot === this.#indexed) return;
    this.#indexed = snapshot;
    this.#byName = new Map(snapshot.tenants.map((tenant) => [tenant.name, tenant]));
    this.#byId = new Map(snapshot.tenants.map((tenant) => [tenant.id, tenant]));
  }
}

/** With the id it leaves 25 of PostgreSQL's 63 bytes to the shard's own database name. */
const NAME_CHARACTERS = 24;

/**
 * The name of a tenant's database on a shard whose URLs name the database `shard.database`. It holds the id, so that a
 * process that still knows a removed tenant cannot reach the data of a new one with the same name.
 */
export function tenantDatabase(
  shard: { readonly database: string },
  { id, name }: Pick<Tenant, 'id' | 'name'>,
): string {
  return name === DEFAULT_TENANT
    ? shard.database
    : `${shard.database}_${name.slice(0, NAME_CHARACTERS)}_${id}`;
}
