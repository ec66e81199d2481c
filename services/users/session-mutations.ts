import {
  ApiError,
  applyCustomFields,
  badInput,
  parseInput,
  requireUser,
  type Context,
  type Transaction,
} from '../../shared/index.ts';
import { createAccount, emails, readAccount, requireRegistration } from './accounts.ts';
import { User } from './entities/user.ts';
import { changePasswordInput, loginInput, registerInput } from './inputs.ts';
import type { Parents } from './parents.ts';
import { acceptPassword } from './password-rules.ts';
import { hashPassword, needsRehash, passwordMatches } from './passwords.ts';
import type { Resolvers } from './schema.generated.ts';
import {
  endAllSessions,
  endSession,
  lockUser,
  openSession,
  refreshSession,
  signIn,
  type Opened,
} from './sessions.ts';

// Hashing is slow, so it is done outside the transaction, which then checks that the password is still the same.
export const sessionMutations = {
  async register(_, { input }, context) {
    requireRegistration(context);
    const { email, name, password } = parseInput(registerInput, input);
    const customFields = applyCustomFields(context.tenant, 'user', input.customFields);
    const account = {
      email,
      name,
      role: 'USER' as const,
      customFields,
      passwordHash: await acceptPassword(password, email, context),
    };
    return signIn(
      await createAccount(account, context, (tx, user) => openSession(tx, user, context)),
      context,
    );
  },

  async login(_, args, context) {
    const { email, password } = parseInput(loginInput, args);
    // A new hash need not be a new password: another login may have just replaced an imported one.
    const opened = (await tryLogin(email, password, context)) ?? (await tryLogin(email, password, context));
    if (!opened) throw wrongLogin();
    return signIn(opened, context);
  },

  refreshSession: (_, { refreshToken }, context) => refreshSession(refreshToken, context),

  logout: (_, { refreshToken }, context) => endSession(refreshToken, context),

  async changePassword(_, args, context) {
    const { currentPassword, newPassword } = parseInput(changePasswordInput, args);
    const wrong = badInput('currentPassword', 'is wrong');
    const { userId } = requireUser(context);
    const { email = '', passwordHash: checked } = (await readAccount(userId, context)) ?? {};
    if (!(await context.sessions.guess(email, () => passwordMatches(checked, currentPassword)))) throw wrong;
    const passwordHash = await acceptPassword(newPassword, email, context, 'newPassword');
    const opened = await context.db.write(userId, async (tx) => {
      const user = await lockUser(tx);
      if (!user || user.passwordHash !== checked) throw wrong;
      user.passwordHash = passwordHash;
      await endAllSessions(tx);
      return openSession(tx, user, context);
    });
    return signIn(opened, context);
  },
} satisfies Partial<Resolvers<Parents>['Mutation']>;

const wrongLogin = (): ApiError => new ApiError('UNAUTHENTICATED', 'The email or the password is wrong.');

/** Null if the stored hash changed between its check and the transaction. */
async function tryLogin(email: string, password: string, context: Context): Promise<Opened | null> {
  const { db, sessions } = context;
  const userId = await db.claimant(emails, email);
  const found = userId === null ? null : await readAccount(userId, context);
  const checked = found?.email === email ? found.passwordHash : null;
  let rehashed: string | undefined;
  const right = await sessions.guess(email, async () => {
    if (!(await passwordMatches(checked, password))) return false;
    if (checked && needsRehash(checked)) rehashed = await hashPassword(password);
    return true;
  });
  if (!right || !found) throw wrongLogin();

  const open = async (tx: Transaction): Promise<Opened | null> => {
    const user = await lockUser(tx);
    if (!user || user.passwordHash !== checked) return null;
    // Past the entity, whose `updatedAt` would move although nothing that a client sees has changed.
    if (rehashed) await tx.em.nativeUpdate(User, { userId: tx.userId }, { passwordHash: rehashed });
    return openSession(tx, user, context);
  };
  return db.write(found.userId, open, { idempotent: true });
}
