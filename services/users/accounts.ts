import {
  ApiError,
  isUserId,
  type Context,
  type CustomValues,
  type Job,
  type Role,
  type Transaction,
  type Unique,
  type WriteOptions,
} from '../../shared/index.ts';
import { User } from './entities/user.ts';
import { lockUser } from './sessions.ts';

export interface NewAccount {
  /** A new one unless given. */
  readonly userId?: string | undefined;
  readonly email: string;
  readonly name: string;
  readonly role: Role;
  readonly passwordHash: string | null;
  readonly customFields: CustomValues;
  readonly identity?: string;
}

/** Claimed by hand, not declared: a deleted account keeps its row and frees its email, and sign-in asks the directory. */
export const emails: Unique = {
  kind: 'email',
  isHeld: async ({ em, userId }, email) => (await em.count(User, { userId, email, deletedAt: null })) > 0,
};

export function claimEmail(email: string): NonNullable<WriteOptions['claim']> {
  return {
    of: emails,
    value: email,
    onTaken: new ApiError('CONFLICT', 'That email belongs to another account.', { field: 'email' }),
  };
}

/** Only tidies the directory: an email that its claimant no longer has blocks nobody. */
export const releaseEmail: Job<{ email: string }> = {
  name: 'releaseEmail',
  async run({ email }, { db }) {
    await db.release(emails, email);
  },
};

export const isIdTaken = (error: unknown): boolean =>
  (error as { constraint?: string }).constraint === 'users_pkey';

/** @param finish Runs in the same transaction. */
export async function createAccount<R>(
  account: NewAccount,
  { db }: Context,
  finish: (tx: Transaction, user: User) => R | Promise<R>,
): Promise<R> {
  const claim = claimEmail(account.email);
  // Asked first so that a taken email, the usual failure, uses up no id. The claim below is what decides.
  if (!(await db.release(emails, account.email))) throw claim.onTaken;
  const create = async (tx: Transaction): Promise<R> => {
    const user = tx.em.create(User, { ...account, userId: tx.userId });
    await tx.em.flush();
    return finish(tx, user);
  };
  if (account.userId !== undefined) return db.write(account.userId, create, { claim });
  for (;;) {
    try {
      return await db.write(await db.newUserId(), create, { claim });
    } catch (error) {
      // An import that keeps ids began after ours was allocated, and has used it. The next lies beyond all of its ids.
      if (!isIdTaken(error)) throw error;
    }
  }
}

/** The user with all their columns, from the primary. */
export function readAccount(userId: string, { db }: Context): Promise<User | null> {
  return db.read(userId, (em) => em.findOne(User, { userId, deletedAt: null }), { primary: true });
}

/** Runs `change` on the locked user. */
export async function changeAccount<R>(
  id: string,
  { db }: Context,
  change: (tx: Transaction, user: User) => Promise<R>,
  options?: WriteOptions,
): Promise<R> {
  const missing = (): ApiError => new ApiError('NOT_FOUND', 'There is no such user.', { field: 'id' });
  if (!isUserId(id)) throw missing();
  const work = async (tx: Transaction): Promise<R> => {
    const user = await lockUser(tx);
    if (!user) throw missing();
    return change(tx, user);
  };
  return db.write(id, work, options);
}

/**
 * The last thing that a transaction does to a user who loses power. Gateways are told before the commit, so no crash
 * and no outage of the directory can leave the change made and the tokens alive. If the commit then fails, the user has
 * only been signed out.
 */
export async function revokeAccessTokens(tx: Transaction, user: User, { sessions }: Context): Promise<void> {
  user.tokenVersion += 1;
  await tx.em.flush();
  await sessions.revoke(user.userId, user.tokenVersion);
}

export function requireRegistration({ isEnabled }: Context): void {
  if (!isEnabled('registration'))
    throw new ApiError('FORBIDDEN', 'Registration is closed. Ask an admin for an account.');
}
