import type { RowMatch } from '../../data/store/open-rows.ts';
import type { Context } from './context.ts';
import type { Rule } from './policy.ts';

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
