import { LRUCache } from 'lru-cache';
import type { AccessTokens } from '../../shared/request/access-tokens.ts';
import type { RequestScope } from '../../shared/request/request-scope.ts';

const LIFE_SECONDS = 60;

/**
 * Tells a subgraph that joins by URL who calls, and in which tenant. The statement is signed and addressed to that
 * subgraph alone, so it can make none of its own, and can use this one nowhere.
 */
export function identityHeader(
  subgraph: string,
  tokens: AccessTokens,
): (scope: RequestScope) => Record<string, string> {
  const signed = new LRUCache<string, string>({ max: 10_000, ttl: (LIFE_SECONDS / 2) * 1000 });
  return ({ tenant, caller }) => {
    const key = `${tenant.id} ${caller?.role} ${caller?.userId}`;
    let token = signed.get(key);
    if (token === undefined) signed.set(key, (token = tokens.vouch(subgraph, tenant, caller, LIFE_SECONDS)));
    return { 'x-shardweave-identity': token };
  };
}
