import type { StoredTenant } from '../../../shared/data/topology/directory-snapshot.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { TENANT_LIMITS, type Tenant } from '../../../shared/request/tenant.ts';
import { requireKnown } from '../cluster/require-known.ts';
import { asOperator } from '../operator/operator-session.ts';
import { loadServices } from '../subgraphs/load-services.ts';
import type { BackendSettings } from '../subgraphs/registered-subgraphs.ts';
import { IN_FLIGHT_MS, letProcessesNotice, parseCurrency, withTenant } from './tenant-records.ts';

export interface TenantFeature {
  readonly name: string;
  readonly enabled: boolean;
  readonly default: boolean;
  readonly subgraph: string;
  readonly description: string;
}

/** Every switch that a subgraph declares, as it stands for the tenant. */
export async function tenantFeatures(
  settings: BackendSettings,
  { features: set }: Tenant,
): Promise<TenantFeature[]> {
  return (await loadServices(settings)).flatMap(({ name: subgraph, features = {} }) =>
    Object.entries(features).map(([name, feature]) => ({
      name,
      enabled: Object.hasOwn(set, name) ? set[name] === true : feature.default,
      subgraph,
      ...feature,
    })),
  );
}

/** A null puts a switch or a limit back to its default. */
export interface TenantChanges {
  readonly currency?: string | undefined;
  readonly features?: Readonly<Record<string, boolean | null>> | undefined;
  readonly limits?: Readonly<Record<string, number | null>> | undefined;
}

async function checkChanges(
  settings: BackendSettings,
  tenant: StoredTenant,
  { features = {}, limits = {} }: TenantChanges,
): Promise<void> {
  const declared = [...new Set((await tenantFeatures(settings, tenant)).map(({ name }) => name))];
  for (const [name, value] of Object.entries(features)) {
    // One whose subgraph is gone can still be cleared.
    if (value !== null || !Object.hasOwn(tenant.features, name))
      requireKnown('feature switch', name, declared);
  }
  for (const [key, value] of Object.entries(limits)) {
    requireKnown('tenant limit', key, Object.keys(TENANT_LIMITS));
    if (value !== null && !(Number.isSafeInteger(value) && value > 0))
      throw new OperatorError(`${key} must be a whole number above 0.`);
  }
}

/** A price is stored as a bare amount, so another currency would change what each one means. */
async function refuseIfPriced(settings: BackendSettings, tenant: StoredTenant): Promise<void> {
  await asOperator(settings, tenant.name, async (session) => {
    session.scope.positions.incomplete = true;
    for (const [name, { definition }] of session.host.subgraphs) {
      if (!(await definition.hasPrices?.(session.context(name)))) continue;
      throw new OperatorError(
        `Tenant ${tenant.name} has prices in ${tenant.currency}, in the ${name} subgraph, and they would not be converted. Delete them first, or add another tenant.`,
      );
    }
  });
}

/** Makes all the changes, or none. */
export async function setTenant(
  settings: BackendSettings,
  name: string,
  changes: TenantChanges,
): Promise<StoredTenant> {
  const currency = changes.currency === undefined ? undefined : parseCurrency(changes.currency);
  return withTenant(settings, 'tenant set', name, async (tenant, directory) => {
    const changeStatus = (from: StoredTenant['status'], to: StoredTenant['status']): Promise<unknown> =>
      directory.rows('update directory.tenants set status = $3 where id = $1 and status = $2', [
        tenant.id,
        from,
        to,
      ]);
    await checkChanges(settings, tenant, changes);
    try {
      if (currency !== undefined && currency !== tenant.currency) {
        await refuseIfPriced(settings, tenant);
        // Stops the tenant's requests, so that no price can slip in between the last look and the change.
        await changeStatus('active', 'paused');
        await letProcessesNotice(IN_FLIGHT_MS);
        await refuseIfPriced(settings, tenant);
      }
      await directory.rows(
        `update directory.tenants
         set currency = $2, features = jsonb_strip_nulls(features || $3), limits = jsonb_strip_nulls(limits || $4)
         where id = $1`,
        [
          tenant.id,
          currency ?? tenant.currency,
          JSON.stringify(changes.features ?? {}),
          JSON.stringify(changes.limits ?? {}),
        ],
      );
    } finally {
      await changeStatus('paused', 'active');
    }
  });
}
