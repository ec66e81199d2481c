import { findUser } from '../../../services/users/resolvers.ts';
import type { Settings } from '../../../shared/config/settings.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { AccessTokens } from '../../../shared/request/access-tokens.ts';
import { requireBuiltIn } from '../subgraphs/require-built-in.ts';
import { asOperator } from './as-operator.ts';

/** An access token for the user, or without one for an operator. */
export function issueToken(
  settings: Settings,
  tenant: string | undefined,
  userId: string | undefined,
): Promise<{ token: string; expiresAt: Date }> {
  return asOperator(settings, tenant, async (session) => {
    const tokens = new AccessTokens(settings);
    if (userId === undefined)
      return tokens.issue(session.scope.tenant, { userId: null, role: 'ADMIN', version: 0 });
    requireBuiltIn(settings, 'token --user', 'users');
    const user = await findUser(userId, session.context('users'), { primary: true });
    if (!user) throw new OperatorError(`There is no user with the id ${JSON.stringify(userId)}.`);
    return tokens.issue(session.scope.tenant, { userId, role: user.role, version: user.tokenVersion });
  });
}
