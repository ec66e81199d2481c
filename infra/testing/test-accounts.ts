import { randomUUID } from 'node:crypto';
import type { Settings } from '../../shared/config/settings.ts';
import { AccessTokens } from '../../shared/request/access-tokens.ts';
import { asOperator } from '../admin/as-operator.ts';
import { isBuiltIn } from '../subgraphs/is-built-in.ts';
import type { TestBackend } from './test-backend.ts';

const CREATE = 'mutation ($input: CreateUserInput!) { createUser(input: $input) { id } }';
/** Far above the ids that a team's own users subgraph takes from the directory during a test. */
const FIRST_MADE_UP_ID = 1_000_001;

/** Makes accounts as an operator and with no password, which works with registration closed and hashes nothing. */
export async function testAccounts(
  settings: Settings,
  graphql: TestBackend['graphql'],
): Promise<TestBackend['createUser']> {
  const tenant = await asOperator(settings, undefined, async ({ scope }) => scope.tenant);
  const tokens = new AccessTokens(settings);
  let madeUpId = FIRST_MADE_UP_ID;

  async function create(input: object): Promise<string> {
    const { token } = await tokens.issue(tenant, { userId: null, role: 'ADMIN', version: 0 });
    const { data, errors } = await graphql<{ createUser: { id: string } }>(CREATE, {
      headers: { authorization: `Bearer ${token}` },
      variables: { input: { ...input, email: `${randomUUID()}@test.example` } },
    });
    if (errors) throw new Error(`Cannot create a user: ${errors[0]?.message}`);
    return data.createUser.id;
  }

  return async ({ name = 'Test User', role = 'USER' } = {}) => {
    const id = isBuiltIn(settings, 'users') ? await create({ name, role }) : String(madeUpId++);
    return { id, token: (await tokens.issue(tenant, { userId: id, role, version: 0 })).token };
  };
}
