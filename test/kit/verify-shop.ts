import type { BackendSettings } from '../../infra/ops/subgraphs/registered-subgraphs.ts';
import { verify, type VerifyOptions } from '../../infra/ops/verify/verify.ts';
import { shopChecks } from '../../infra/shop/verify/shop-checks.ts';

/** What `shardweave verify` runs: the checks of any table, and the shop's own. */
export function verifyShop(settings: BackendSettings, options: Omit<VerifyOptions, 'checks'>) {
  return verify(settings, { ...options, checks: shopChecks(settings) });
}
