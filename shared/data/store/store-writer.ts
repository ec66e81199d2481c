import { ApiError, hasCode, inDoubt } from '../../platform/api-error.ts';
import type { MaybePromise } from '../../platform/maybe-promise.ts';
import type { RequestScope } from '../../request/request-scope.ts';
import { allRows, type OpenRows } from '../../subgraph/execution/scoped-rows.ts';
import { customTag, logChanged } from '../cache/change-log.ts';
import { addJobs, type QueuedJob } from '../jobs/job-table.ts';
import type { Connection } from '../postgres/connection.ts';
import { NO_OWNER } from '../routing/links.ts';
import { RequestRoutes, type Route } from '../routing/routes.ts';
import { inRoutingScope, outsideRoutingScope, routingScope } from '../routing/routing-scope.ts';
import type { Row } from '../sql/row.ts';
import { runWrite } from '../topology/shard-access.ts';
import { shardOf, type Placement } from '../topology/shard-router.ts';
import { tenantDatabase } from '../topology/tenants.ts';
import { Claims, lockClaimants } from './claims.ts';
import { withEntityManager } from './entity-managers.ts';
import type { Entity, Target, Transaction, Unique, WriteOptions } from './store.ts';
import type { StoreParts } from './subgraph-store.ts';

const TAKEN = Symbol('taken');
const CLAIM_ATTEMPTS = 5;

/** The writes of one request. */
export class ShardWriter {
  readonly #parts: StoreParts;
  readonly #scope: RequestScope;
  readonly #openRows: OpenRows;
  readonly #routes: RequestRoutes;
  readonly #claims: Claims;

  constructor(parts: StoreParts, scope: RequestScope, openRows: OpenRows) {
    this.#parts = parts;
    this.#scope = scope;
    this.#openRows = openRows;
    this.#routes = new RequestRoutes(parts, scope);
    this.#claims = new Claims(parts.storage.directory, scope.tenant, scope);
  }

  /**
   * A claim is made inside the transaction that uses it, under a lock on the claimant. Whoever holds that lock later
   * therefore sees the outcome, and can tell a claim that a crash left behind from one in flight, with no timeout.
   */
  async write<R>(
    target: Target,
    work: (tx: Transaction) => MaybePromise<R>,
    { claim, idempotent, database }: WriteOptions = {},
  ): Promise<R> {
    if (routingScope().transaction?.open) {
      throw new TypeError(
        'db.write() was called inside another, and a transaction cannot span databases or shards. ' +
          "Use the outer one's tx.em, or enqueue a job.",
      );
    }
    const route = this.#routes.ofTarget('write', target, { database });
    if (!claim) return this.#transact(route, work, idempotent);
    const userId = route.owner as string;
    if (userId === NO_OWNER || route.database !== this.#claimantRoute(userId).database)
      throw new TypeError("A claim needs a write to a user's rows in the subgraph's own database.");
    for (let attempt = 1; attempt <= CLAIM_ATTEMPTS; attempt++) {
      const claimThenWork = async (tx: Transaction, connection: Connection): Promise<R | typeof TAKEN> => {
        await lockClaimants(connection, claim.of.kind, [userId]);
        return (await this.#claims.take(claim.of.kind, claim.value, userId)) ? work(tx) : TAKEN;
      };
      const result = await this.#transact(route, claimThenWork, idempotent);
      if (result !== TAKEN) return result;
      if (!(await this.release(claim.of, claim.value))) break;
    }
    throw claim.onTaken;
  }

  async claimant(unique: Unique, value: string): Promise<string | null> {
    return (await this.#claims.find(unique.kind, value))?.userId ?? null;
  }

  async release(unique: Unique, value: string): Promise<boolean> {
    const claim = await this.#claims.find(unique.kind, value);
    if (!claim) return true;
    const check = async (tx: Transaction, connection: Connection): Promise<boolean> => {
      await lockClaimants(connection, unique.kind, [claim.userId]);
      return unique.isHeld(tx, value);
    };
    // The claimant's rows are looked at whoever asks, or a claim would be dropped because a row scope hides its row.
    const unscoped = new ShardWriter(this.#parts, this.#scope, allRows);
    if (await unscoped.#transact(this.#claimantRoute(claim.userId), check, true, false)) return false;
    await this.#claims.drop(unique.kind, value, claim);
    return true;
  }

  /** Whoever judges a claim must look where it was used, so no scope has a say. */
  #claimantRoute(userId: string): Route {
    return outsideRoutingScope(() => this.#routes.ofTarget('write', userId, undefined));
  }

  async #transact<R>(
    route: Route,
    work: (tx: Transaction, connection: Connection) => MaybePromise<R>,
    idempotent = false,
    writes = true,
  ): Promise<R> {
    const { storage, jobs } = this.#parts;
    const { positions } = this.#scope;
    const userId = route.owner as string;
    let commitSentTo: Placement | undefined;
    const attempt = async (
      placement: Placement,
    ): Promise<{ result: R; placement: Placement; queued: QueuedJob[] }> => {
      let queued: QueuedJob[] = [];
      const { result, position } = await placement.shard.onPrimary(
        tenantDatabase(placement.shard, route.tenant),
        (connection) =>
          runWrite(
            connection,
            storage.settings.database,
            { placement, userIds: userId === NO_OWNER ? [] : [userId], idempotent },
            async () => {
              const result = await this.#work(connection, route, (queued = []), work);
              if (writes && connection.isOpen) commitSentTo = placement;
              return result;
            },
          ),
        this.#scope,
      );
      positions.advance(placement.key, position);
      return { result, placement, queued };
    };
    try {
      const { result, placement, queued } = await this.#routes
        .routerOf(route)
        .route(positions, (topology) => attempt(shardOf(topology, userId)));
      await outsideRoutingScope(() => jobs.afterCommit(this.#scope, placement.shard, queued));
      return result;
    } catch (failure) {
      // An idempotent commit whose answer was lost is repeated. If that fails, the first may still have gone through.
      const error =
        idempotent && commitSentTo && hasCode(failure, 'UNAVAILABLE')
          ? inDoubt(commitSentTo.shard.label, failure)
          : failure;
      if (error instanceof ApiError && error.extensions.inDoubt) positions.incomplete = true;
      throw this.#conflictOf(error) ?? error;
    }
  }

  #work<R>(
    connection: Connection,
    route: Route,
    queued: QueuedJob[],
    work: (tx: Transaction, connection: Connection) => MaybePromise<R>,
  ): Promise<R> {
    const { catalog, jobs, origins, storage } = this.#parts;
    return withEntityManager(this.#parts, route, this.#openRows, connection, async (em) => {
      const tags: string[] = [];
      const tx: Transaction = {
        userId: route.owner as string,
        em,
        row: <T>(entity: Entity<T>, instance: T) => {
          const row = catalog.get(entity).table.rowOf(instance as object);
          origins.set(row, { database: route.database, tenant: this.#scope.tenant });
          return row as Row<T>;
        },
        enqueue: (job, payload, options) => void queued.push(jobs.describe(job, payload, options?.delayMs)),
        publish: (event, payload, options) =>
          void queued.push(...jobs.describeEvent(event, payload, options?.delayMs)),
        invalidate: (...names) => void tags.push(...names.map(customTag)),
      };
      const transaction = { open: true };
      const result = await inRoutingScope({ transaction }, async () => work(tx, connection)).finally(
        () => (transaction.open = false),
      );
      if (queued.length + tags.length > 0 && storage.settings.databases[route.database]?.legacy)
        throw new TypeError(`The legacy database ${route.database} has no place for jobs, events or tags.`);
      await em.flush();
      if (tags.length > 0) await logChanged(connection, tags);
      await addJobs(connection, queued, storage.settings.jobs.maxAttempts);
      return result;
    });
  }

  #conflictOf(error: unknown): ApiError | undefined {
    const { code, constraint = '' } = (error ?? {}) as { code?: string; constraint?: string };
    const conflict = code === '23505' ? this.#parts.conflicts[constraint] : undefined;
    return conflict && new ApiError('CONFLICT', conflict.message, { field: conflict.field });
  }
}
