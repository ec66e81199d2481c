/* eslint-disable @typescript-eslint/no-explicit-any -- Each resolver states the parent and arguments that it reads. */
import type { GraphQLResolveInfo, GraphQLScalarType } from 'graphql';
import type { Logger } from 'pino';
import type { Store } from '../../data/store/store.ts';
import type { Caller } from '../../request/caller.ts';
import type { Tenant } from '../../request/tenant.ts';

/** For the subgraph that keeps accounts. */
export interface Sessions {
  readonly refreshTokenSeconds: number;
  /** Signs a user in. Whoever presents the token sees the writes that this request has made so far. */
  issue(caller: Caller & { userId: string }): Promise<{ token: string; expiresAt: Date }>;
  /** Within a second, gateways refuse the user's access tokens whose version is lower. */
  revoke(userId: string, minVersion: number): Promise<void>;
  /** The lowest version of the user's access tokens that gateways accept. */
  minVersion(userId: string): number;
  /** Runs the hashing of a password in one of the few places for that. Fails with RATE_LIMITED or UNAVAILABLE. */
  hash<T>(work: () => Promise<T>): Promise<T>;
  /** As `hash`, for checking a password. Wrong ones are throttled, by account and by address. */
  guess(account: string, isRight: () => Promise<boolean>): Promise<boolean>;
}

/** What resolvers, policies, jobs and steps work with. */
export interface Context {
  readonly db: Store;
  readonly tenant: Tenant;
  /** Null for an anonymous caller. A job or a step must not rely on it: a worker has none. */
  readonly caller: Caller | null;
  readonly logger: Logger;
  /**
   * In a job it aborts at the deadline, when the job's lock is lost, and when the process stops. Elsewhere it never does.
   * Stop early by throwing: a job that returns has succeeded.
   */
  readonly signal: AbortSignal;
  readonly sessions: Sessions;
  /** The tenant's limits that only a subgraph can enforce. */
  readonly limits: { readonly orderLines: number };
  /** Whether the tenant has a switch on. It must be among the subgraph's `features`. */
  readonly isEnabled: (feature: string) => boolean;
  /** Whether the request speaks for this user: by its token, or because it has just signed them in. */
  readonly isUser: (userId: string) => boolean;
  /** Runs a step of another subgraph, in this process or another. Its writes count as this request's. */
  readonly call: (subgraph: string, step: string, input: unknown) => Promise<unknown>;
}

/**
 * A subgraph's resolvers, by type and field, with only the context typed. To type parents and arguments as well,
 * use the type of this name that `shardweave codegen` writes.
 *
 * @example
 * const resolvers: Resolvers = { Query: { review: (_, { id }, { db }) => db.load(Review, id) } };
 */
export type Resolvers = Readonly<
  Record<
    string,
    | GraphQLScalarType
    | ({
        /** Finds an entity by the key that another subgraph has. Without it the key itself is the parent. */
        readonly __resolveReference?: (key: any, context: Context, info: any) => unknown;
        /** Names the object type of a value of an interface or a union. */
        readonly __resolveType?: (value: any, context: Context, info: any) => unknown;
      } & Readonly<
        Record<string, (parent: any, args: any, context: Context, info: GraphQLResolveInfo) => unknown>
      >)
  >
>;
