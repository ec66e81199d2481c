import { didYouMean } from '../../../shared/platform/did-you-mean.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import type { Tenant } from '../../../shared/request/tenant.ts';

/** @param kind `feature switch` */
export function requireKnown(kind: string, name: string, known: readonly string[]): void {
  if (known.includes(name)) return;
  const hint = didYouMean(name, [...known]) ?? `Known: ${known.join(', ') || 'none'}.`;
  throw new OperatorError(`There is no ${kind} ${JSON.stringify(name)}. ${hint}`);
}

/** Names are stored in lower case, and may be given in any. */
export function findTenant<T extends Tenant>(tenants: readonly T[], name: string): T {
  const names = tenants.map((it) => it.name);
  requireKnown('tenant', name.toLowerCase(), names);
  return tenants[names.indexOf(name.toLowerCase())] as T;
}
