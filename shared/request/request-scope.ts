import { hasCode } from '../platform/api-error.ts';
import type { Activity } from '../platform/telemetry/activity.ts';
import type { Caller } from './caller.ts';
import type { Positions } from './positions.ts';
import type { Tenant } from './tenant.ts';

/** A request that has missed its deadline by less than this still hurries. */
const LATE_MS = 1000;

/** The time that a client's request has lost to outages. It comes off the deadlines of the request's later calls. */
export class LostTime {
  ms = 0;
  readonly #beganAt = performance.now();

  get elapsedMs(): number {
    return performance.now() - this.#beganAt;
  }

  /**
   * How long to wait for something that is not the request's own work, such as a commit, so that the request ends
   * within `deadlineMs` however slow its earlier calls were. One that has worked for longer than that is in no hurry.
   */
  patience(deadlineMs: number): number {
    const leftMs = deadlineMs - this.elapsedMs;
    return leftMs < -LATE_MS ? Infinity : leftMs;
  }

  /** Counts the wait for `call` if that ends in UNAVAILABLE. Waits that overlap count once. */
  watch<T>(call: Promise<T>): Promise<T> {
    const since = performance.now() - this.ms;
    return call.catch((error: unknown) => {
      if (hasCode(error, 'UNAVAILABLE')) this.ms = Math.max(this.ms, performance.now() - since);
      throw error;
    });
  }
}

/** What the gateway establishes about a request, once, for every subgraph that takes part in it. */
export interface RequestScope {
  readonly requestId: string;
  readonly tenant: Tenant;
  /** Null for an anonymous caller, and for a job. */
  readonly caller: Caller | null;
  /** The client's network address, after trusted proxies. Null for a job or a command. */
  readonly address: string | null;
  readonly positions: Positions;
  /** The users whom this very operation has signed in, whose private fields the rest of it may therefore read. */
  signedIn?: readonly string[] | undefined;
  /** What the work done with this scope is part of, if the request is traced or explained. */
  readonly activity?: Activity | undefined;
  /** Absent for a job or a command, which may go on for long after an outage. */
  readonly lost?: LostTime | undefined;
  /** The run of a job that the work is part of. */
  readonly attempt?: { readonly signal: AbortSignal } | undefined;
}

/** The same scope, for work that belongs under `activity`, or to a job. What that work adds still reaches the whole request. */
export function scopeWithin(
  scope: RequestScope,
  activity: Activity | undefined,
  attempt = scope.attempt,
): RequestScope {
  return {
    ...scope,
    activity,
    attempt,
    lost: attempt ? undefined : scope.lost,
    get signedIn() {
      return scope.signedIn;
    },
    set signedIn(users) {
      scope.signedIn = users;
    },
  };
}

/** Runs `work` as `activity`, or just runs it if there is none. */
export function runWithin<T>(
  activity: Activity | undefined,
  scope: RequestScope,
  work: (scope: RequestScope) => Promise<T>,
): Promise<T> {
  return activity ? activity.until(work(scopeWithin(scope, activity))) : work(scope);
}

/** What a gateway needs from storage to establish the scope of a request. */
export interface EdgeStore {
  /**
   * Answers from memory.
   * @throws ApiError UNKNOWN_TENANT, or UNAVAILABLE until the directory has answered once.
   */
  tenant(name: string): Tenant;
  /** Whether the caller's account was deleted or changed since the token was issued. Answers from memory. */
  isRevoked(tenant: Tenant, caller: Caller): boolean;
  /** Adds the caller's writes through any gateway to `positions`, or marks them incomplete. Never rejects. */
  recall(tenant: Tenant, caller: Caller, positions: Positions): Promise<void>;
  /** Makes `positions` known to every gateway. Await it before answering the mutation. Never rejects. */
  remember(tenant: Tenant, caller: Caller, positions: Positions): Promise<void>;
}
