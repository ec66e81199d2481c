import type { Settings } from '../../shared/config/settings.ts';
import { OperatorError } from '../../shared/platform/operator-error.ts';
import { asOperator } from '../ops/operator/as-operator.ts';
import { requireBuiltIn } from '../ops/subgraphs/require-built-in.ts';

export interface Admin {
  readonly id: string;
  readonly name: string;
  readonly email: string | null;
}

function mutate(
  settings: Settings,
  tenant: string | undefined,
  query: string,
  variables: Record<string, unknown>,
): Promise<Admin> {
  requireBuiltIn(settings, 'admin', 'users');
  return asOperator(settings, tenant, async (session) => {
    const { data, errors } = await session.subgraph('users').execute({ query, variables }, session.scope);
    const [error] = errors ?? [];
    if (!error) return data?.admin as Admin;
    // Promoting by email would hand the role to whoever had registered that email first.
    const hint =
      error.extensions?.code === 'CONFLICT'
        ? ' If you know it to be yours: "shardweave admin promote ID".'
        : '';
    throw new OperatorError(error.message + hint);
  });
}

export function createAdmin(
  settings: Settings,
  tenant: string | undefined,
  account: { email: string; name: string; password: string },
): Promise<Admin> {
  const query = 'mutation ($input: CreateUserInput!) { admin: createUser(input: $input) { id name email } }';
  return mutate(settings, tenant, query, { input: { ...account, role: 'ADMIN' } });
}

export function promoteToAdmin(settings: Settings, tenant: string | undefined, id: string): Promise<Admin> {
  const query =
    'mutation ($id: ID!) { admin: updateUser(id: $id, input: { role: ADMIN }) { id name email } }';
  return mutate(settings, tenant, query, { id });
}
