import { isBuiltIn, type BackendSettings } from '../../ops/subgraphs/registered-subgraphs.ts';
import type { DataCheck } from '../../ops/verify/data-check.ts';
import { checkAccounts } from './check-accounts.ts';
import { checkOrders } from './check-orders.ts';

/** The checks of those of the shop's subgraphs that are neither left out nor replaced. */
export function shopChecks(settings: BackendSettings): DataCheck[] {
  const has = (name: string): boolean => isBuiltIn(settings, name);
  return [
    ...(has('users') ? [checkAccounts] : []),
    ...(has('orders') && has('products') ? [checkOrders] : []),
  ];
}
