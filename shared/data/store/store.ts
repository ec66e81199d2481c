import type { EntityData, EntityManager, EntitySchema } from '@mikro-orm/postgresql';
import type { MaybePromise } from '../../platform/maybe-promise.ts';
import type { ReadOptions, Target } from '../routing/routes.ts';
import type { Aggregate, Aggregation } from '../sql/aggregate.ts';
import type { Ordering } from '../sql/order.ts';
import type { Page, PageArguments } from '../sql/page.ts';
import type { Plain, Row } from '../sql/row.ts';
import type { Where } from '../sql/where.ts';

/** What MikroORM's `defineEntity` returns. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- MikroORM's further type arguments are invariant.
export type Entity<T> = EntitySchema<T, any, any>;

/** One transaction on one primary. */
export interface Transaction {
  /** The user whose rows it may write, or `'0'` for unsharded rows. */
  readonly userId: string;
  /** Flushed before the commit. */
  readonly em: EntityManager;
  /** An entity as reads give it. Flush first if the database fills in some of its values. */
  row<T extends object>(entity: Entity<T>, instance: T): Row<T>;
  /**
   * Stores a `Job` with this transaction. After the commit it is tried at once, before `write` returns, so that the
   * caller sees its effects. If that fails, or the process dies, a worker repeats it until it succeeds.
   *
   * With `delayMs` it is left to a worker.
   */
  enqueue<P>(
    job: { readonly name: string; run(payload: P, context: never): Promise<void> },
    payload: P,
    options?: { delayMs?: number },
  ): void;
  /** Enqueues the delivery of an event to each other subgraph. */
  publish(event: string, payload: unknown, options?: { delayMs?: number }): void;
  /** Drops, with the commit, the results of `cached` functions that have any of these tags. */
  invalidate(...tags: string[]): void;
}

/**
 * A kind of value, such as an email, that at most one user may have, whichever shards they are on. It is claimed by
 * hand. For a plain column, declare `unique` in the entity's placement instead.
 *
 * @example
 * const handles: Unique = { kind: 'handle', isHeld: async ({ em, userId }, handle) => (await em.count(Profile, { userId, handle })) > 0 };
 */
export interface Unique {
  /** Stored in the directory, so it never changes. */
  readonly kind: string;
  /** Whether the transaction's user has the value now. A claim that this denies is given to whoever asks next. */
  isHeld(tx: Transaction, value: string): Promise<boolean>;
}

/** The CONFLICT that a client gets for a violated unique constraint, by the constraint's name. */
export type Conflicts = Readonly<Record<string, { readonly field: string; readonly message: string }>>;

/** Where one transaction goes, whether it may be repeated, and what it claims. */
export interface WriteOptions {
  /** Names the database, ahead of any scope and router. */
  readonly database?: string | undefined;
  /** Running the work again after it has committed does no harm, so a commit whose answer was lost is retried. */
  readonly idempotent?: boolean;
  /** A value that the work gives to the user. If another user has it, `onTaken` is thrown and the work does not run. */
  readonly claim?: { readonly of: Unique; readonly value: string; readonly onTaken: Error } | undefined;
}

/**
 * A subgraph's data, for one request. Every read sees the caller's own writes, and everyone else's within a second.
 * What needs a shard that is down fails with UNAVAILABLE.
 */
export interface Store {
  /**
   * The row with this id, or null, also for a malformed id. Cached, and batched into one query for each shard.
   * An id that does not carry its owner is looked for on every shard, and then where it was last found.
   *
   * @example
   * const product = await db.load(Product, args.id);
   */
  load<T extends object>(
    entity: Entity<T>,
    id: string | number,
    options?: ReadOptions,
  ): MaybePromise<Row<T> | null>;

  /**
   * The row with this value of a property that is declared `unique`, or null. Cached and batched as `load` is.
   *
   * @example
   * const article = await db.loadBy(Article, 'slug', args.slug);
   */
  loadBy<T extends object, K extends keyof T & string>(
    entity: Entity<T>,
    property: K,
    value: NoInfer<Plain<NonNullable<T[K]>>> | string,
    options?: ReadOptions,
  ): MaybePromise<Row<T> | null>;

  /**
   * A page of the matching rows. Cached. Pages that differ only in the values of their equalities share one statement
   * for each shard, and so do lists, counts and aggregates.
   *
   * @example
   * db.page(Product, { where: { userId: seller.id }, order: { by: ['createdAt'] } }, args);
   */
  page<T extends object>(
    entity: Entity<T>,
    list: { where: Where<T>; order: Ordering<keyof T & string> },
    args: PageArguments,
    options?: ReadOptions,
  ): Page<Row<T>>;

  /**
   * All matching rows, by default in the order of their ids. Beyond 10,000 it fails with LIMIT_EXCEEDED. Cached.
   *
   * @example
   * const lines = await db.list(InvoiceLine, { where: { invoiceId: invoice.id } });
   */
  list<T extends object>(
    entity: Entity<T>,
    list: { where: Where<T>; order?: Ordering<keyof T & string> | undefined },
    options?: ReadOptions,
  ): MaybePromise<Row<T>[]>;

  /**
   * Counts, sums, averages and extremes for each group of the matching rows, exact over all shards. Cached.
   *
   * @example
   * db.aggregate(Sale, { groupBy: ['country'], sum: ['price'], order: { by: [{ 'sum.price': 'desc' }] }, limit: 10 });
   */
  aggregate<
    T extends object,
    G extends keyof T & string = never,
    S extends keyof T & string = never,
    A extends keyof T & string = never,
    L extends keyof T & string = never,
    H extends keyof T & string = never,
  >(
    entity: Entity<T>,
    aggregation: Aggregation<T, G, S, A, L, H>,
    options?: ReadOptions,
  ): MaybePromise<
    [G] extends [never] ? readonly [Aggregate<T, G, S, A, L, H>] : readonly Aggregate<T, G, S, A, L, H>[]
  >;

  /** How many matching rows have each value of a text property, over all shards. Cached. */
  countBy<T extends object>(
    entity: Entity<T>,
    property: keyof T & string,
    where: Where<T>,
    options?: ReadOptions,
  ): MaybePromise<Map<string, number>>;

  /**
   * Runs MikroORM queries on one snapshot of the rows that the target's shard owns, past the cache.
   * The work runs again if a node fails it.
   */
  read<R>(target: Target, work: (em: EntityManager) => Promise<R>, options?: ReadOptions): Promise<R>;

  /**
   * As `read`, on each shard of the entity. Between them the runs see each row once, also during a reshard: if that
   * cuts over meanwhile, all run again.
   */
  readAll<T extends object, R>(
    entity: Entity<T>,
    work: (em: EntityManager) => Promise<R>,
    options?: ReadOptions,
  ): Promise<R[]>;

  /**
   * Commits the work, or nothing. It runs again after a deadlock or a connection lost before the commit, so it should
   * have no effect outside the transaction. If the commit's answer is lost, the error has `extensions.inDoubt`.
   *
   * @example
   * await db.write(caller.userId, async ({ em, userId }) => em.create(Review, { userId, id: newOwnedId(userId), stars }));
   */
  write<R>(target: Target, work: (tx: Transaction) => MaybePromise<R>, options?: WriteOptions): Promise<R>;

  /**
   * Changes a row or an entity that was read before, on the primary of the database that it came from. Fails with
   * NOT_FOUND if it is gone.
   *
   * @example
   * const changed = await db.save(Review, review, { stars: 4 });
   */
  save<T extends object>(
    entity: Entity<T>,
    instance: NoInfer<Row<T> | T>,
    changes: NoInfer<EntityData<T>>,
    options?: WriteOptions,
  ): Promise<Row<T>>;

  /**
   * An integer id that no row of the entity has had, as a string. Ids have gaps, and are not in the order of time.
   *
   * @example
   * await db.write(userId, async ({ em }) => em.create(Article, { userId, id: await db.nextId(Article), slug }));
   */
  nextId<T extends object>(entity: Entity<T>): Promise<string>;

  /** An id that no user has had. */
  newUserId(): Promise<string>;

  /** The user who last claimed the value. Check their row: they may not have it any more. */
  claimant(unique: Unique, value: string): Promise<string | null>;

  /** Drops the claim on a value that its claimant does not have. Tells whether the value is free. */
  release(unique: Unique, value: string): Promise<boolean>;
}
