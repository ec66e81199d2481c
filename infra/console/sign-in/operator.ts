import type { AccessTokens } from '../../../shared/request/access-tokens.ts';
import type { Admin } from './admin.ts';

const TOKEN_SECONDS = 60;

/** Came by a link or an operator's token. Making either takes `secret`, which signs tokens for every tenant anyway. */
export function operator(tokens: AccessTokens): Admin {
  return {
    id: 'operator',
    name: 'Operator',
    tenantName: undefined,
    check: () => Promise.resolve(),
    token: async (tenant) =>
      (await tokens.issue(tenant, { userId: null, role: 'ADMIN', version: 0 }, TOKEN_SECONDS)).token,
    leave: () => Promise.resolve(),
  };
}
