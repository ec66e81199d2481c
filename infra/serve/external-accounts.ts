import type { AccountOf } from '../../gateway/identity/external-callers.ts';
import type { Settings } from '../../shared/config/settings.ts';
import { EXTERNAL_SIGN_IN_STEP, type Caller } from '../../shared/request/caller.ts';
import type { SubgraphHost } from '../../shared/subgraph/subgraph-host.ts';
import { isBuiltIn } from '../ops/subgraphs/is-built-in.ts';
import { loadServices } from '../ops/subgraphs/load-services.ts';

/** Leads the gateway to whichever subgraph keeps accounts, in this process or another. */
export async function externalAccounts(
  settings: Settings,
  host: SubgraphHost,
): Promise<AccountOf | undefined> {
  if (settings.auth.issuers.length === 0) return undefined;
  const keeper = isBuiltIn(settings, 'users')
    ? 'users'
    : (await loadServices(settings)).find(({ steps }) => steps?.[EXTERNAL_SIGN_IN_STEP])?.name;
  if (keeper === undefined) return undefined;
  return (identity, scope) =>
    host.callStep(keeper, EXTERNAL_SIGN_IN_STEP, identity, scope) as Promise<Caller>;
}
