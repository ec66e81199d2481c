/* eslint-disable @typescript-eslint/no-explicit-any -- Each rule states the parent and arguments that it reads. */
import type { RowMatch } from '../../data/store/open-rows.ts';
import { ApiError } from '../../platform/api-error.ts';
import type { Caller } from '../../request/caller.ts';
import { ownerOf } from '../../request/ids.ts';
import type { Context } from './context.ts';

/** Decides, from what is at hand and with no I/O, whether the caller may resolve a field of `parent`. */
export type Rule<Parent = any, Args = any> = (context: Context, parent: Parent, args: Args) => boolean;

/** A rule on the row that a field found. One that it refuses looks like one that does not exist. */
export interface RowRule<Found = any, Args = any> {
  readonly onRow: Rule<Found, Args>;
}

/**
 * Who may resolve what, by type and field. One rule for a type stands for all its fields. `__resolveReference` is the
 * lookup of an entity by another subgraph's key. What has no rule is denied.
 *
 * It is applied to every request, after the cache. The type of this name that `shardweave codegen` writes also checks
 * the keys, and what each rule reads.
 *
 * @example
 * const policy: Policy = {
 *   Query: { review: rules.nullUnless(rules.anyone) },
 *   Mutation: { addReview: rules.user },
 *   Review: rules.anyone,
 * };
 */
export type Policy = Readonly<Record<string, Rule | Readonly<Record<string, Rule | RowRule>>>>;

const staff: Rule = ({ caller }) => caller?.role === 'STAFF' || caller?.role === 'ADMIN';

/** The common rules, for a `Policy`, a guard or a row scope. Any function of the type `Rule` can stand beside them. */
export const rules = {
  anyone: (() => true) as Rule,
  /** Any valid token, an operator's too. */
  signedIn: (({ caller }) => caller !== null) as Rule,
  /** A caller with an account. */
  user: (({ caller }) => caller?.userId != null) as Rule,
  /** STAFF or ADMIN. */
  staff,
  admin: (({ caller }) => caller?.role === 'ADMIN') as Rule,
  /** A caller whose token has all these scopes. No role stands in for one. */
  scope:
    (...scopes: [string, ...string[]]): Rule<unknown, unknown> =>
    ({ caller }) =>
      scopes.every((it) => caller?.scopes?.includes(it)),
  /** On a row or a reference with a `userId`. */
  ownerOrStaff: ((context, row) => staff(context, row, {}) || context.isUser(row.userId)) as Rule<{
    userId: string;
  }>,
  /** On a field with the argument `id`. The id names its owner, so a stranger cannot learn whether the row exists. */
  idOwnerOrStaff: ((context, parent, args) => {
    const owner = ownerOf(args.id);
    return owner === null
      ? context.caller !== null
      : owner === context.caller?.userId || staff(context, parent, args);
  }) as Rule<unknown, { id: string }>,
  nullUnless: <Found = any, Args = any>(rule: Rule<Found, Args>): RowRule<Found, Args> => ({ onRow: rule }),
};

/** @param field As `Type.field`. */
export function refusal(caller: Caller | null, field: string): ApiError {
  return caller === null
    ? new ApiError('UNAUTHENTICATED', `Sign in to use ${field}.`)
    : new ApiError('FORBIDDEN', `You may not use ${field} here.`);
}

/**
 * The caller, who must have an account. It cannot fail in a field whose rule is `rules.user`.
 *
 * @throws ApiError UNAUTHENTICATED for an anonymous caller, and FORBIDDEN for an operator.
 * @example
 * const { userId } = requireUser(context);
 */
export function requireUser({ caller }: Pick<Context, 'caller'>): Caller & { readonly userId: string } {
  if (caller === null) throw new ApiError('UNAUTHENTICATED', 'Sign in to do this.');
  if (caller.userId === null)
    throw new ApiError('FORBIDDEN', 'This takes an account, and an operator has none.');
  return { ...caller, userId: caller.userId };
}

/** Opens rows of a scoped entity to the callers whom `when` allows: those that `rows` matches, or else all. */
export interface RowOpening {
  readonly when: Rule<object, object>;
  readonly rows?: RowMatch | ((context: Context) => RowMatch);
}

/**
 * By the entity's name. A resolver finds only the rows that some opening gives its caller, so `[]` matches nothing.
 * Jobs, steps and event handlers see every row.
 *
 * @example
 * const rowScopes: RowScopes = {
 *   Note: [
 *     { when: rules.anyone, rows: { published: true } },
 *     { when: rules.user, rows: ({ caller }) => ({ userId: caller?.userId }) },
 *     { when: rules.staff },
 *   ],
 * };
 */
export type RowScopes = Readonly<Record<string, readonly RowOpening[]>>;
