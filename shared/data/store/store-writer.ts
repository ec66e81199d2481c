import type { EntityData, EntityManager } from '@mikro-orm/postgresql';
import { ApiError, hasCode, inDoubt } from '../../platform/api-error.ts';
import type { MaybePromise } from '../../platform/maybe-promise.ts';
import type { RequestScope } from '../../request/request-scope.ts';
import { customTag, logChanged } from '../cache/change-log.ts';
import { JobRunner } from '../jobs/job-runner.ts';
import { addJobs, type QueuedJob } from '../jobs/job-table.ts';
import type { Connection } from '../postgres/connection.ts';
import { EntityCatalog } from '../routing/entity-catalog.ts';
import { NO_OWNER } from '../routing/links.ts';
import { Routes, type Route, type Target } from '../routing/routes.ts';
import { inRoutingScope, outsideRoutingScope, routingScope } from '../routing/routing-scope.ts';
import type { Row } from '../sql/row.ts';
import { Directory } from '../topology/directory.ts';
import { writeShard } from '../topology/shard-access.ts';
import type { Shard } from '../topology/shard-router.ts';
import { tenantDatabase } from '../topology/tenants.ts';
import {
  checkClaimed,
  checkDelivery,
  checkEvent,
  checkInstance,
  checkJob,
  checkTags,
  checkTransaction,
  checkWriteOptions,
} from './arguments.ts';
import { Claims, Contested, pastStaleClaims, type Claim } from './claims.ts';
import { EntityManagers } from './entity-managers.ts';
import { allRows, type Access } from './open-rows.ts';
import { saveChanges } from './save.ts';
import type { Conflicts, Entity, Transaction, Unique, WriteOptions } from './store.ts';
import type { Upkeep } from './upkeep.ts';

type Work<R> = (tx: Transaction, connection: Connection) => MaybePromise<R>;

/** The writes of one subgraph. Each is one transaction on one primary, with its claims, its jobs and its tags. */
export class StoreWriter {
  readonly #catalog: EntityCatalog;
  readonly #routes: Routes;
  readonly #managers: EntityManagers;
  readonly #directory: Directory;
  readonly #jobs: JobRunner;
  readonly #upkeep: Upkeep;
  readonly #conflicts: Conflicts;

  constructor(
    catalog: EntityCatalog,
    routes: Routes,
    managers: EntityManagers,
    directory: Directory,
    jobs: JobRunner,
    upkeep: Upkeep,
    conflicts: Conflicts,
  ) {
    this.#catalog = catalog;
    this.#routes = routes;
    this.#managers = managers;
    this.#directory = directory;
    this.#jobs = jobs;
    this.#upkeep = upkeep;
    this.#conflicts = conflicts;
  }

  async write<R>(
    access: Access,
    target: Target,
    work: (tx: Transaction) => MaybePromise<R>,
    options?: WriteOptions,
  ): Promise<R> {
    checkTransaction(target, work);
    checkWriteOptions(options);
    const { claim, idempotent, database } = options ?? {};
    if (routingScope().transaction?.open) {
      throw new TypeError(
        'db.write() was called inside another, and a transaction cannot span databases or shards. ' +
          "Use the outer one's tx.em, or enqueue a job.",
      );
    }
    const { scope } = access;
    const route = this.#routes.ofTarget(scope.tenant, 'write', target, { database });
    if (!claim) return pastStaleClaims(() => this.#transact(access, route, work, { idempotent }));
    const userId = route.owner as string;
    if (userId === NO_OWNER || route.database !== this.#claimantRoute(scope, userId).database)
      throw new TypeError("A claim needs a write to a user's rows in the subgraph's own database.");
    const claimThenWork: Work<R> = async (tx, connection) => {
      const taken = await this.#claims(scope, claim.of).take(connection, [{ value: claim.value, userId }]);
      if (taken.has(claim.value)) return work(tx);
      throw new Contested(claim.onTaken, () => this.release(scope, claim.of, claim.value));
    };
    return pastStaleClaims(() => this.#transact(access, route, claimThenWork, { idempotent }));
  }

  save<T extends object>(
    access: Access,
    entity: Entity<T>,
    instance: Row<T> | T,
    changes: EntityData<T>,
    options?: WriteOptions,
  ): Promise<Row<T>> {
    const entry = this.#catalog.get(entity);
    if (!instance || !changes)
      throw new TypeError(
        `db.save() takes ${entity.meta.className}, one that was read, and the changes to make to it.`,
      );
    checkInstance(entry.entity, instance);
    const change = async (tx: Transaction): Promise<Row<T>> =>
      tx.row(entity, (await saveChanges(tx.em, entry, instance as Record<string, unknown>, changes)) as T);
    return this.write(access, { entity: entry.entity, instance }, change, options);
  }

  async claimant(scope: RequestScope, unique: Unique, value: string): Promise<string | null> {
    checkClaimed(unique, value);
    return (await this.#claims(scope, unique).find([value])).get(value)?.userId ?? null;
  }

  async release(scope: RequestScope, unique: Unique, value: string): Promise<boolean> {
    checkClaimed(unique, value);
    const claims = this.#claims(scope, unique);
    // The claimant's rows are looked at whoever asks, or a claim would be dropped because a row scope hides its row.
    const access = { scope, openRows: allRows };
    const free = await claims.release([value], async (found) => {
      const check: Work<boolean> = async (tx, connection) => {
        await claims.lock(connection, found);
        return unique.isHeld(tx, value);
      };
      const route = this.#claimantRoute(scope, (found[0] as Claim).userId);
      return (await this.#transact(access, route, check, { idempotent: true, onlyLooks: true })) ? [] : found;
    });
    return free.has(value);
  }

  #claims(scope: RequestScope, { kind }: Unique): Claims {
    return new Claims(this.#directory, scope.tenant, kind, scope);
  }

  /** Whoever judges a claim must look where it was used, so no scope has a say. */
  #claimantRoute({ tenant }: RequestScope, userId: string): Route {
    return outsideRoutingScope(() => this.#routes.ofTarget(tenant, 'write', userId));
  }

  async #transact<R>(
    { scope, openRows }: Access,
    route: Route,
    work: Work<R>,
    { idempotent = false, onlyLooks = false },
  ): Promise<R> {
    const startedAt = performance.now();
    const { positions } = scope;
    const userId = route.owner as string;
    const userIds = userId === NO_OWNER ? [] : [userId];
    const write = { userIds, idempotent, opening: this.#upkeep.opening, positions, requester: scope };
    let commitSentTo: Shard | undefined;
    try {
      const {
        result,
        shard: { replicaSet },
        queued,
      } = await route.shardRouter.toOwner(userId, positions, (shard) =>
        writeShard(shard, route.tenant, write, async (connection) => {
          const done = await this.#managers.lend(route, shard, openRows, connection, (em) =>
            this.#run(work, route, shard, connection, em),
          );
          // The `em` is closed by now, so not even a statement that nobody awaited can follow this.
          if (this.#upkeep.isNeeded)
            done.queued.push(...(await this.#upkeep.settle(scope, route.database, shard, connection)));
          if (!onlyLooks && connection.isOpen) commitSentTo = shard;
          return { ...done, shard };
        }),
      );
      const queue = { replicaSet, database: tenantDatabase(replicaSet, route.tenant) };
      await outsideRoutingScope(() => this.#jobs.afterCommit(scope, queue, queued, startedAt));
      return result;
    } catch (failure) {
      // An idempotent commit whose answer was lost is repeated. If that fails, the first may still have gone through.
      const error =
        idempotent && commitSentTo && hasCode(failure, 'UNAVAILABLE')
          ? inDoubt(commitSentTo.replicaSet.label, failure)
          : failure;
      if (error instanceof ApiError && error.extensions.inDoubt) positions.incomplete = true;
      throw this.#conflictOf(error) ?? error;
    }
  }

  /** All that happens between BEGIN and COMMIT. */
  async #run<R>(
    work: Work<R>,
    route: Route,
    shard: Shard,
    connection: Connection,
    em: EntityManager,
  ): Promise<{ result: R; queued: QueuedJob[] }> {
    const queued: QueuedJob[] = [];
    const tags: string[] = [];
    let isOver = false;
    const add = <T>(method: string, list: T[], items: T[]): void => {
      if (isOver)
        throw new TypeError(
          `tx.${method}() was called after its transaction's work had ended. Await all of it.`,
        );
      list.push(...items);
    };
    const tx: Transaction = {
      userId: route.owner as string,
      em,
      row: <T>(entity: Entity<T>, instance: T) => {
        const entry = this.#catalog.get(entity);
        checkInstance(entry.entity, instance);
        const row = entry.table.rowOf(instance as object);
        this.#routes.noteOrigin(route, [row]);
        return row as Row<T>;
      },
      enqueue: (job, payload, options) => {
        checkJob(job);
        checkDelivery(payload, options);
        add('enqueue', queued, [this.#jobs.describe(job.name, payload, options?.delayMs ?? undefined)]);
      },
      publish: (event, payload, options) => {
        checkEvent(event);
        checkDelivery(payload, options);
        add('publish', queued, this.#jobs.describeEvent(event, payload, options?.delayMs ?? undefined));
      },
      invalidate: (...names) => {
        checkTags(names);
        add('invalidate', tags, names.map(customTag));
      },
    };
    const transaction = { open: true };
    const result = await inRoutingScope({ transaction }, async () => work(tx, connection)).finally(
      () => (transaction.open = false),
    );
    if (queued.length + tags.length > 0 && shard.legacy)
      throw new TypeError(`The legacy database ${route.database} has no place for jobs, events or tags.`);
    await em.flush();
    isOver = true;
    if (tags.length > 0) await logChanged(connection, tags);
    await addJobs(connection, queued);
    return { result, queued };
  }

  #conflictOf(error: unknown): ApiError | undefined {
    const { code, constraint = '' } = (error ?? {}) as { code?: string; constraint?: string };
    const conflict = code === '23505' ? this.#conflicts[constraint] : undefined;
    if (!conflict) return this.#upkeep.conflictOf(error);
    return new ApiError('CONFLICT', conflict.message, { field: conflict.field });
  }
}
