import { applyCustomFields, isUserId, parseInput, type Role, type Transaction } from '../../shared/index.ts';
import { userDeleted } from '../contracts/index.ts';
import {
  changeAccount,
  claimEmail,
  createAccount,
  readAccount,
  releaseEmail,
  revokeAccessTokens,
} from './accounts.ts';
import { User, type UserRow } from './entities/user.ts';
import { createUserInput, updateUserInput } from './inputs.ts';
import type { Parents } from './parents.ts';
import { acceptPassword } from './password-rules.ts';
import type { Resolvers } from './schema.generated.ts';
import { endAllSessions } from './sessions.ts';

const RANK: Record<Role, number> = { USER: 0, STAFF: 1, ADMIN: 2 };
/** Longer than a revoked token, or a request that it started, can still write. */
const SECOND_NOTICE_MS = 15_000;

export const accountMutations = {
  async createUser(_, { input }, context) {
    const { email, name, password, role = 'USER' } = parseInput(createUserInput, input);
    const customFields = applyCustomFields(context.tenant, 'user', input.customFields);
    const passwordHash = password === undefined ? null : await acceptPassword(password, email, context);
    return createAccount({ email, name, role, customFields, passwordHash }, context, (tx, user) =>
      tx.row(User, user),
    );
  },

  async updateUser(_, { id, input }, context) {
    const { password, ...changes } = parseInput(updateUserInput, input);
    const emailOf = async (): Promise<string> =>
      changes.email ?? (isUserId(id) ? (await readAccount(id, context))?.email : undefined) ?? '';
    const passwordHash =
      password === undefined ? undefined : await acceptPassword(password, await emailOf(), context);
    const update = async (tx: Transaction, user: User): Promise<UserRow> => {
      if (changes.email !== undefined && changes.email !== user.email)
        tx.enqueue(releaseEmail, { email: user.email });
      const demoted = RANK[changes.role ?? user.role] < RANK[user.role];
      if (passwordHash) await endAllSessions(tx);
      const customFields = applyCustomFields(context.tenant, 'user', input.customFields, user.customFields);
      Object.assign(user, changes, { customFields }, passwordHash && { passwordHash });
      await (passwordHash || demoted ? revokeAccessTokens(tx, user, context) : tx.em.flush());
      return tx.row(User, user);
    };
    return changeAccount(id, context, update, {
      claim: changes.email === undefined ? undefined : claimEmail(changes.email),
    });
  },

  deleteUser: (_, { id }, context) =>
    changeAccount(id, context, async (tx, user) => {
      user.deletedAt = new Date();
      user.passwordHash = null;
      await endAllSessions(tx);
      tx.enqueue(releaseEmail, { email: user.email });
      userDeleted.publish(tx, { userId: id });
      // The user may still sell or order until every gateway has heard.
      userDeleted.publish(tx, { userId: id }, { delayMs: SECOND_NOTICE_MS });
      await revokeAccessTokens(tx, user, context);
      return true;
    }),
} satisfies Partial<Resolvers<Parents>['Mutation']>;
