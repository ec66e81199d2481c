import type { EntitySchema } from '@mikro-orm/postgresql';
import type { Logger } from 'pino';
import { outsideRoutingScope } from '../data/routing/routing-scope.ts';
import type { CachedCall } from '../data/store/cached-results.ts';
import { allRows } from '../data/store/open-rows.ts';
import type { Store } from '../data/store/store.ts';
import type { SubgraphStore } from '../data/store/subgraph-store.ts';
import type { Caller } from '../request/caller.ts';
import { Positions } from '../request/positions.ts';
import type { RequestScope } from '../request/request-scope.ts';
import type { Tenant } from '../request/tenant.ts';
import type { Context, Sessions } from './definition/context.ts';
import type { Feature } from './definition/define-subgraph.ts';
import type { RowOpening } from './definition/policy.ts';
import { scopedRows } from './execution/row-scopes.ts';

/** Runs a step of the named subgraph, wherever that is. */
export type CallStep = (
  subgraph: string,
  step: string,
  input: unknown,
  scope: RequestScope,
) => Promise<unknown>;

/** What stands behind the members of a context. All contexts of a subgraph share one, and nothing else sees it. */
export interface ContextBacking {
  readonly store: SubgraphStore;
  readonly rowScopes: ReadonlyMap<EntitySchema, readonly RowOpening[]>;
  readonly features: Readonly<Record<string, Feature>>;
  readonly sessionsOf: (scope: RequestScope) => Sessions;
  readonly limitsOf: (tenant: Tenant) => Context['limits'];
  readonly callStep: CallStep;
  readonly logger: Logger;
}

/** Row scopes hold for what a client reaches, and not for the backend's own jobs, steps and commands. */
export type ReachedBy = 'client' | 'backend';

/** The `Context` of one request to a subgraph. What few resolvers use is made only when they ask for it. */
export class RequestContext implements Context {
  readonly db: Store;
  readonly tenant: Tenant;
  readonly caller: Caller | null;
  readonly #backing: ContextBacking;
  readonly #scope: RequestScope;

  constructor(backing: ContextBacking, scope: RequestScope, reachedBy: ReachedBy) {
    const isScoped = reachedBy === 'client' && backing.rowScopes.size > 0;
    this.db = backing.store.open(scope, isScoped ? scopedRows(backing.rowScopes, this) : allRows);
    this.tenant = scope.tenant;
    this.caller = scope.caller;
    this.#backing = backing;
    this.#scope = scope;
  }

  /** Other callers will get the result, so the function knows no caller, and reads from primaries. */
  loadCached<Args extends unknown[]>(
    call: CachedCall<(context: Context, ...args: Args) => unknown> & { args: Args },
  ): Promise<unknown> {
    return this.#backing.store.results.load(this.#scope, call, () => {
      const positions = Object.assign(new Positions(), { incomplete: true });
      const scope = { ...this.#scope, caller: null, signedIn: undefined, attempt: undefined, positions };
      return call.compute(new RequestContext(this.#backing, scope, 'client'), ...call.args);
    });
  }

  get logger(): Logger {
    return this.#backing.logger.child({ requestId: this.#scope.requestId, tenant: this.tenant.name });
  }

  get signal(): AbortSignal {
    return this.#scope.attempt?.signal ?? new AbortController().signal;
  }

  get sessions(): Sessions {
    return this.#backing.sessionsOf(this.#scope);
  }

  get limits(): Context['limits'] {
    return this.#backing.limitsOf(this.tenant);
  }

  // Arrow functions, so that resolvers can take them out of the context.
  readonly isUser = (userId: string): boolean =>
    typeof userId === 'string' &&
    (this.caller?.userId === userId || (this.#scope.signedIn?.includes(userId) ?? false));

  readonly isEnabled = (name: string): boolean => {
    const { features } = this.#backing;
    if (!Object.hasOwn(features, name)) {
      const known = Object.keys(features).join(', ') || 'none';
      throw new TypeError(`This subgraph does not declare the feature "${name}". It has: ${known}.`);
    }
    const set = this.tenant.features;
    return (Object.hasOwn(set, name) ? set[name] : features[name]?.default) === true;
  };

  readonly call = (subgraph: string, step: string, input: unknown): Promise<unknown> => {
    const called = outsideRoutingScope(() => this.#backing.callStep(subgraph, step, input, this.#scope));
    return this.#scope.lost?.watch(called) ?? called;
  };
}
