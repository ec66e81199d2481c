import { findUser } from '../../services/users/resolvers.ts';
import { callerOf } from '../../services/users/sessions.ts';
import { OperatorError } from '../../shared/platform/operator-error.ts';
import { issueTokenFor, type TokenGrant } from '../ops/operator/issue-user-token.ts';
import { asOperator } from '../ops/operator/operator-session.ts';
import { isBuiltIn, requireBuiltIn, type BackendSettings } from '../ops/subgraphs/registered-subgraphs.ts';

export interface AdminAccount {
  readonly id: string;
  readonly name: string;
  readonly email: string | null;
}

function mutate(
  settings: BackendSettings,
  tenant: string | undefined,
  query: string,
  variables: Record<string, unknown>,
): Promise<AdminAccount> {
  requireBuiltIn(settings, 'admin', 'users');
  return asOperator(settings, tenant, async (session) => {
    const { data, errors } = await session.subgraph('users').execute({ query, variables }, session.scope);
    const [error] = errors ?? [];
    if (!error) return data?.admin as AdminAccount;
    // Promoting by email would hand the role to whoever had registered that email first.
    const hint =
      error.extensions?.code === 'CONFLICT'
        ? ' If you know it to be yours: "shardweave admin promote ID".'
        : '';
    throw new OperatorError(error.message + hint);
  });
}

export function createAdmin(
  settings: BackendSettings,
  tenant: string | undefined,
  account: { email: string; name: string; password: string },
): Promise<AdminAccount> {
  const query = 'mutation ($input: CreateUserInput!) { admin: createUser(input: $input) { id name email } }';
  return mutate(settings, tenant, query, { input: { ...account, role: 'ADMIN' } });
}

export function promoteToAdmin(
  settings: BackendSettings,
  tenant: string | undefined,
  id: string,
): Promise<AdminAccount> {
  const query =
    'mutation ($id: ID!) { admin: updateUser(id: $id, input: { role: ADMIN }) { id name email } }';
  return mutate(settings, tenant, query, { id });
}

/** An access token for a user. With the built-in users subgraph they must have an account, whose role they get. */
export async function issueUserToken(
  settings: BackendSettings,
  tenant: string | undefined,
  user: string,
  grant: TokenGrant = {},
): Promise<{ token: string; expiresAt: Date }> {
  if (!isBuiltIn(settings, 'users')) return issueTokenFor(settings, tenant, user, grant);
  if (grant.role) throw new OperatorError('The role is that of the account. Leave out --role, or --user.');
  return issueTokenFor(settings, tenant, user, grant, async (userId, session) => {
    const account = await findUser(userId, session.context('users'), { primary: true });
    if (!account) throw new OperatorError(`There is no user with the id ${JSON.stringify(user)}.`);
    return callerOf(account);
  });
}
