import { issueToken } from '../../infra/ops/operator/operator-session.ts';
import type { TestCluster } from '../kit/start-cluster.ts';
import type { Violation } from './history.ts';
import type { StoredState } from './stored-state.ts';

/** A fault may leave a claim in the directory with no user behind it. Each such email must be free to take. */
export async function reclaimEmails(cluster: TestCluster, { users, claims }: StoredState) {
  const held = new Set(users.filter(({ deleted }) => !deleted).map(({ email }) => email));
  const { token } = await issueToken(cluster.settings, undefined);
  const violations: Violation[] = [];
  for (const { email } of claims.filter(({ email }) => !held.has(email))) {
    const { errors } = await cluster.graphql(
      'mutation ($email: String!) { createUser(input: { email: $email, name: "Heir" }) { id } }',
      { token, variables: { email } },
    );
    if (errors) violations.push({ rule: 'email', detail: `nobody has ${email}, yet: ${errors[0]!.message}` });
  }
  return violations;
}
