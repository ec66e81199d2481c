import type { EntitySchema } from '@mikro-orm/postgresql';
import type { Logger } from 'pino';
import { JobRunner } from '../data/jobs/job-runner.ts';
import { outsideRoutingScope } from '../data/routing/routing-scope.ts';
import type { Storage } from '../data/storage.ts';
import type { CachedCall } from '../data/store/cached-results.ts';
import { allRows } from '../data/store/open-rows.ts';
import type { Store } from '../data/store/store.ts';
import { SubgraphStore } from '../data/store/subgraph-store.ts';
import type { AccessTokens } from '../request/access-tokens.ts';
import type { Caller } from '../request/caller.ts';
import { Positions } from '../request/positions.ts';
import type { RequestScope } from '../request/request-scope.ts';
import { tenantLimit, type Tenant } from '../request/tenant.ts';
import type { Context, Sessions } from './definition/context.ts';
import type { Feature } from './definition/define-subgraph.ts';
import type { RowOpening } from './definition/row-scope.ts';
import { scopedRows } from './execution/scoped-rows.ts';
import type { PasswordGate } from './password-gate.ts';

/** Runs a step of the named subgraph, wherever that is. */
export type CallStep = (
  subgraph: string,
  step: string,
  input: unknown,
  scope: RequestScope,
) => Promise<unknown>;

export interface ContextParts {
  readonly storage: Storage;
  readonly store: SubgraphStore;
  readonly jobs: JobRunner;
  readonly tokens: AccessTokens;
  readonly passwords: PasswordGate;
  readonly features: Readonly<Record<string, Feature>>;
  readonly rowScopes: ReadonlyMap<EntitySchema, readonly RowOpening[]>;
  readonly callStep: CallStep;
  readonly logger: Logger;
}

/** Covers a token that was being signed while its account changed, and clocks that differ. */
const REVOCATION_MARGIN_SECONDS = 120;

export class RequestContext implements Context {
  readonly db: Store;
  readonly tenant: Tenant;
  readonly caller: Caller | null;
  readonly #parts: ContextParts;
  readonly #scope: RequestScope;

  /** @param reachedBy Row scopes hold for what a client reaches, and not for jobs, steps and commands. */
  constructor(parts: ContextParts, scope: RequestScope, reachedBy: 'client' | 'backend') {
    const isScoped = reachedBy === 'client' && parts.rowScopes.size > 0;
    this.db = parts.store.open(scope, isScoped ? scopedRows(parts.rowScopes, this) : allRows);
    this.tenant = scope.tenant;
    this.caller = scope.caller;
    this.#parts = parts;
    this.#scope = scope;
    parts.jobs.lastUse.set(scope.tenant.id, performance.now());
  }

  /** Other callers will get the result, so the function knows no caller, and reads from primaries. */
  loadCached<Args extends unknown[]>(
    call: CachedCall<(context: Context, ...args: Args) => unknown> & { args: Args },
  ): Promise<unknown> {
    return this.#parts.store.results.load(this.#scope, call, () => {
      const positions = Object.assign(new Positions(), { incomplete: true });
      const scope = { ...this.#scope, caller: null, signedIn: undefined, positions };
      return call.compute(new RequestContext(this.#parts, scope, 'client'), ...call.args);
    });
  }

  get logger(): Logger {
    return this.#parts.logger.child({ requestId: this.#scope.requestId, tenant: this.tenant.name });
  }

  get sessions(): Sessions {
    const { storage, tokens, passwords } = this.#parts;
    const { accessTokenSeconds, refreshTokenSeconds } = storage.settings.auth;
    const scope = this.#scope;
    return {
      refreshTokenSeconds,
      issue: async (caller) => {
        scope.signedIn = [...(scope.signedIn ?? []), caller.userId];
        // The gateway files a request's positions under its caller, and this one had none when it began.
        await storage.callerPositions.remember(scope.tenant, caller, scope.positions);
        return tokens.issue(scope.tenant, caller);
      },
      revoke: (userId, minVersion) =>
        storage.directory.revoke(
          scope.tenant,
          userId,
          minVersion,
          accessTokenSeconds + REVOCATION_MARGIN_SECONDS,
        ),
      minVersion: (userId) => storage.directory.minTokenVersion(scope.tenant, userId),
      hash: (work) => passwords.hash(scope, work),
      guess: (account, isRight) => passwords.guess(scope, account, isRight),
    };
  }

  get limits(): Context['limits'] {
    return { orderLines: tenantLimit(this.#parts.storage.settings, this.tenant, 'limits.orderLines') };
  }

  // Arrow functions, so that resolvers can take them out of the context.
  readonly isUser = (userId: string): boolean =>
    typeof userId === 'string' &&
    (this.caller?.userId === userId || (this.#scope.signedIn?.includes(userId) ?? false));

  readonly isEnabled = (name: string): boolean => {
    const { features } = this.#parts;
    if (!Object.hasOwn(features, name)) {
      const known = Object.keys(features).join(', ') || 'none';
      throw new TypeError(`This subgraph does not declare the feature "${name}". It has: ${known}.`);
    }
    const set = this.tenant.features;
    return (Object.hasOwn(set, name) ? set[name] : features[name]?.default) === true;
  };

  readonly call = (subgraph: string, step: string, input: unknown): Promise<unknown> =>
    outsideRoutingScope(() => this.#parts.callStep(subgraph, step, input, this.#scope));
}
