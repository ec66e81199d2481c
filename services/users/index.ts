import { defineSubgraph, EXTERNAL_SIGN_IN_STEP } from '../../shared/index.ts';
import { userExists } from '../contracts/index.ts';
import { releaseEmail } from './accounts.ts';
import { Session } from './entities/session.ts';
import { User } from './entities/user.ts';
import { signInExternally } from './external-sign-in.ts';
import { CreateUsers } from './migrations/0001-create-users.ts';
import { policy } from './policy.ts';
import { findUser, resolvers } from './resolvers.ts';

const exists = userExists.handle(
  async ({ userId }, context) => (await findUser(userId, context, { primary: true })) !== null,
);

export const users = defineSubgraph({
  name: 'users',
  schema: new URL('./schema.graphql', import.meta.url),
  entities: [User, Session],
  migrations: [CreateUsers],
  policy,
  resolvers,
  jobs: [releaseEmail],
  features: { registration: { default: true, description: 'Anyone may create an account.' } },
  customFields: { user: User },
  handlers: [exists],
  steps: { [EXTERNAL_SIGN_IN_STEP]: signInExternally },
});
