import { hash } from 'node:crypto';
import { z } from 'zod';
import {
  ApiError,
  defineStep,
  hasCode,
  isUserId,
  type Caller,
  type Context,
  type ExternalIdentity,
  type Transaction,
  type Unique,
} from '../../shared/index.ts';
import { createAccount, emails, isIdTaken, requireRegistration, type NewAccount } from './accounts.ts';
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
  userId: z.string().optional(),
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
 * The accounts to try, in order. One is never joined to an identity by its email, since nobody has verified the emails
 * of ours: whoever registered someone else's would share their account. The newcomer goes without the email instead.
 * @param key Makes the address that stands in for an email the same at every attempt.
 */
function accountsFor(claims: ExternalIdentity, key: string): NewAccount[] {
  const given = accountInput.shape.email.safeParse(claims.email).data;
  const name = accountInput.shape.name.safeParse(claims.name).data ?? 'New user';
  const standIn = `${hash('sha256', key).slice(0, 32)}@${NO_EMAIL_DOMAIN}`;
  const addresses = given === undefined ? [standIn] : [given, standIn];
  return addresses.map((email) => ({ email, name, role: 'USER', passwordHash: null, customFields: {} }));
}

async function create(identity: string, claims: ExternalIdentity, context: Context): Promise<string> {
  for (const account of accountsFor(claims, identity)) {
    try {
      return await createAccount({ ...account, identity }, context, (_, user) => user.userId);
    } catch (error) {
      if (!hasCode(error, 'CONFLICT')) throw error;
      // Another request with this identity got there first, or a crash came before the identity was claimed.
      const holder = await findBy(emails, account.email, identity, context);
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

/** The caller of an account that is not deleted. */
function callerOfKnown(known: User, context: Context): Caller | Promise<Caller> {
  const revoked = known.tokenVersion < context.sessions.minVersion(known.userId);
  return revoked
    ? context.db.write(known.userId, (tx) => currentCaller(tx, context), { idempotent: true })
    : callerOf(known);
}

/** The issuer has named the account by its id. A deleted one keeps that id, so the user stays out. */
async function signInById(userId: string, claims: ExternalIdentity, context: Context): Promise<Caller> {
  const known = await context.db.read(userId, (em) => em.findOne(User, { userId }), { primary: true });
  if (known?.deletedAt) throw new ApiError('UNAUTHENTICATED', 'The account was deleted.');
  // Before it had a `userIdClaim`, the issuer's user 3 may have been given the account 7.
  const [, issuer, subject = userId] = /^(\S*) (\d+)$/.exec(known?.identity ?? '') ?? [];
  if (issuer === claims.issuer && subject !== userId && isUserId(subject))
    throw new ApiError(
      'UNAUTHENTICATED',
      'The account with this id was created for another user of the issuer.',
    );
  if (known) return callerOfKnown(known, context);

  if (!claims.alwaysCreate) requireRegistration(context);
  for (const account of accountsFor(claims, userId)) {
    try {
      return await createAccount({ ...account, userId }, context, (_, user) => callerOf(user));
    } catch (error) {
      if (hasCode(error, 'CONFLICT')) continue;
      if (!isIdTaken(error)) throw error;
      // Another request of this user got there first, perhaps with another email than this one has claimed.
      await context.db.release(emails, account.email);
      break;
    }
  }
  return context.db.write(userId, (tx) => currentCaller(tx, context), { idempotent: true });
}

/** Finds the account of an issuer and a subject, or creates it on first sight. */
export const signInExternally = defineStep(input, async (claims, context): Promise<Caller> => {
  if (claims.userId !== undefined) return signInById(claims.userId, claims, context);
  const identity = `${claims.issuer} ${claims.subject}`;
  const known = await findBy(identities, identity, identity, context);
  if (known && !known.deletedAt) return callerOfKnown(known, context);
  if (known?.deletedAt && claims.issuedAt * 1000 <= known.deletedAt.getTime())
    throw new ApiError('UNAUTHENTICATED', 'The account was deleted after this token was issued.');

  if (!claims.alwaysCreate) requireRegistration(context);
  const userId = await create(identity, claims, context);
  const claim = { of: identities, value: identity, onTaken: changedMeanwhile() };
  return context.db.write(userId, (tx) => currentCaller(tx, context), { claim, idempotent: true });
});
