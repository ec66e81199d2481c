import { hash } from 'node:crypto';
import { z } from 'zod';
import {
  ApiError,
  defineStep,
  hasCode,
  type Caller,
  type Context,
  type ExternalIdentity,
  type Transaction,
  type Unique,
} from '../../shared/index.ts';
import { createAccount, emails, requireRegistration } from './accounts.ts';
import { User } from './entities/user.ts';
import { accountInput, NO_EMAIL_DOMAIN } from './inputs.ts';
import { callerOf, lockUser, skipRevokedVersions } from './sessions.ts';

export const identities: Unique = {
  kind: 'identity',
  isHeld: async ({ em, userId }, identity) =>
    (await em.count(User, { userId, identity, deletedAt: null })) > 0,
};

const input: z.ZodType<ExternalIdentity> = z.object({
  issuer: z.string(),
  subject: z.string(),
  issuedAt: z.number(),
  email: z.string().optional(),
  name: z.string().optional(),
  alwaysCreate: z.boolean(),
});

/** The account, deleted or not, that has claimed `value` and belongs to the identity. */
async function findBy(
  unique: Unique,
  value: string,
  identity: string,
  { db }: Context,
): Promise<User | null> {
  const userId = await db.claimant(unique, value);
  return userId === null
    ? null
    : db.read(userId, (em) => em.findOne(User, { userId, identity }), { primary: true });
}

/**
 * An account is never joined to an identity by its email, since nobody has verified the emails of ours: whoever
 * registered someone else's would share their account. The newcomer goes without the email instead.
 */
async function create(identity: string, claims: ExternalIdentity, context: Context): Promise<string> {
  const email = accountInput.shape.email.safeParse(claims.email).data;
  const name = accountInput.shape.name.safeParse(claims.name).data ?? 'New user';
  const standIn = `${hash('sha256', identity).slice(0, 32)}@${NO_EMAIL_DOMAIN}`;
  for (const each of email === undefined ? [standIn] : [email, standIn]) {
    const account = {
      email: each,
      name,
      role: 'USER' as const,
      passwordHash: null,
      customFields: {},
      identity,
    };
    try {
      return await createAccount(account, context, (_, user) => user.userId);
    } catch (error) {
      if (!hasCode(error, 'CONFLICT')) throw error;
      // Another request with this identity got there first, or a crash came before the identity was claimed.
      const holder = await findBy(emails, each, identity, context);
      if (holder && !holder.deletedAt) return holder.userId;
    }
  }
  throw changedMeanwhile();
}

async function currentCaller(tx: Transaction, context: Context): Promise<Caller> {
  const user = await lockUser(tx);
  if (!user) throw changedMeanwhile();
  skipRevokedVersions(user, context);
  return callerOf(user);
}

function changedMeanwhile(): ApiError {
  return new ApiError('UNAVAILABLE', 'The account changed while it was being signed in. Try again.');
}

/** Finds the account of an issuer and a subject, or creates it on first sight. */
export const signInExternally = defineStep(input, async (claims, context): Promise<Caller> => {
  const { db, sessions } = context;
  const identity = `${claims.issuer} ${claims.subject}`;
  const current = (tx: Transaction): Promise<Caller> => currentCaller(tx, context);
  const known = await findBy(identities, identity, identity, context);
  if (known && !known.deletedAt) {
    const revoked = known.tokenVersion < sessions.minVersion(known.userId);
    return revoked ? db.write(known.userId, current, { idempotent: true }) : callerOf(known);
  }
  if (known?.deletedAt && claims.issuedAt * 1000 <= known.deletedAt.getTime())
    throw new ApiError('UNAUTHENTICATED', 'The account was deleted after this token was issued.');

  if (!claims.alwaysCreate) requireRegistration(context);
  const userId = await create(identity, claims, context);
  const claim = { of: identities, value: identity, onTaken: changedMeanwhile() };
  return db.write(userId, current, { claim, idempotent: true });
});
