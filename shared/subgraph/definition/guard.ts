import type { GraphQLResolveInfo } from 'graphql';
import type { Row } from '../../data/sql/row.ts';
import type { Entity } from '../../data/store/store.ts';
import { ApiError } from '../../platform/api-error.ts';
import type { Role } from '../../request/caller.ts';
import type { Context } from './context.ts';
import { refusal, type Rule } from './policy.ts';

/**
 * Checks that run before a resolver, in order, and may read. Each method gives a new guard, so one can be kept and
 * built on. The field still needs a rule in the policy.
 *
 * @example
 * const ownReview = guard.load('review', Review, (args: { id: string }) => args.id, rules.ownerOrStaff);
 * const resolver = ownReview.resolve(({ review }, args, { db }) => db.save(Review, review, { stars: 5 }));
 */
export interface Guard<Loaded extends object = { parent: unknown }, Args = unknown> {
  /** Refuses a caller who has none of these roles. */
  role(...roles: [Role, ...Role[]]): Guard<Loaded, Args>;
  /** Refuses a caller whom the rule does not allow. The rule's parent is all that was loaded so far. */
  require<A = unknown>(rule: Rule<Loaded, Args & A>): Guard<Loaded, Args & A>;
  /** Loads a row under `name`. One that is missing, or that `rule` does not allow the caller, is NOT_FOUND. */
  load<Name extends string, T extends object, A = unknown>(
    name: Name,
    entity: Entity<T>,
    idOf: (args: Args & A, loaded: Loaded) => string | number,
    rule: Rule<Row<T>, Args & A>,
  ): Guard<Loaded & Record<Name, Row<T>>, Args & A>;
  /** This guard's checks, then the other's. */
  and<L extends object, A>(other: Guard<L, A>): Guard<Loaded & L, Args & A>;
  /** The guarded resolver. In place of its parent it gets what was loaded, and the parent as `parent`. */
  resolve<R, A = unknown>(
    resolver: (loaded: Loaded, args: Args & A, context: Context) => R,
  ): (parent: unknown, args: Args & A, context: Context, info: GraphQLResolveInfo) => Promise<Awaited<R>>;
}

type Values = Record<string, unknown>;
type Check = (loaded: Values, args: unknown, context: Context, field: string) => unknown;

class Checks {
  readonly #checks: readonly Check[];

  constructor(checks: readonly Check[]) {
    this.#checks = checks;
  }

  role(...roles: Role[]): Checks {
    return this.require(({ caller }) => caller !== null && roles.includes(caller.role));
  }

  require(rule: Rule): Checks {
    return this.#then((loaded, args, context, field) => {
      if ((rule(context, loaded, args) as unknown) !== true) throw refusal(context.caller, field);
    });
  }

  load(
    name: string,
    entity: Entity<object>,
    idOf: (args: unknown, loaded: Values) => string | number,
    rule: Rule,
  ): Checks {
    if (typeof rule !== 'function')
      throw new TypeError(
        `guard.load('${name}', …) needs a rule as its last argument, such as rules.ownerOrStaff.`,
      );
    return this.#then(async (loaded, args, context) => {
      const row = await context.db.load(entity, idOf(args, loaded));
      // The same answer for both, so that a stranger cannot learn which ids exist.
      if (row === null || (rule(context, row, args) as unknown) !== true)
        throw new ApiError('NOT_FOUND', `There is no such ${name}.`);
      loaded[name] = row;
    });
  }

  and(other: Checks): Checks {
    return new Checks([...this.#checks, ...other.#checks]);
  }

  resolve(resolver: (loaded: Values, args: unknown, context: Context) => unknown): unknown {
    return async (parent: unknown, args: unknown, context: Context, info: GraphQLResolveInfo) => {
      const loaded = { parent };
      for (const check of this.#checks)
        await check(loaded, args, context, `${info.parentType.name}.${info.fieldName}`);
      return resolver(loaded, args, context);
    };
  }

  #then(check: Check): Checks {
    return new Checks([...this.#checks, check]);
  }
}

/** The guard that checks nothing, from which all others are built. */
export const guard = new Checks([]) as unknown as Guard;
