import { z } from 'zod';
import { defineStep, defineSubgraph, EXTERNAL_SIGN_IN_STEP } from '../../shared/index.ts';
import { releaseEmail } from './accounts.ts';
import { Session } from './entities/session.ts';
import { User } from './entities/user.ts';
import { signInExternally } from './external-sign-in.ts';
import { CreateUsers } from './migrations/0001-create-users.ts';
import { policy } from './policy.ts';
import { findUser, resolvers } from './resolvers.ts';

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
  steps: {
    [EXTERNAL_SIGN_IN_STEP]: signInExternally,
    exists: defineStep(
      z.object({ userId: z.string() }),
      async ({ userId }, context) => (await findUser(userId, context, { primary: true })) !== null,
    ),
  },
});
