import type { Settings } from '../../../shared/config/settings.ts';
import type { Tenant } from '../../../shared/request/tenant.ts';
import { loadServices } from '../subgraphs/load-services.ts';

export interface TenantFeature {
  readonly name: string;
  readonly enabled: boolean;
  readonly default: boolean;
  readonly subgraph: string;
  readonly description: string;
}

/** Every switch that a subgraph declares, as it stands for the tenant. */
export async function tenantFeatures(
  settings: Settings,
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
