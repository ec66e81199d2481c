import { randomUUID } from 'node:crypto';
import { Logger as WorkerLogger, runTaskListOnce, type Task, type WorkerOptions } from 'graphile-worker';
import type { PoolClient } from 'pg';
import type { Logger } from 'pino';
import type { Settings } from '../../config/settings.ts';
import { hasCode } from '../../platform/api-error.ts';
import { describeError } from '../../platform/telemetry/logger.ts';
import { Positions } from '../../request/positions.ts';
import type { Tenant } from '../../request/tenant.ts';
import { pruneChanges } from '../cache/change-log.ts';
import type { Connection, Statement } from '../postgres/connection.ts';
import type { ReplicaSet } from '../topology/replica-set.ts';
import { tenantDatabase } from '../topology/tenants.ts';
import type { JobRunner } from './job-runner.ts';
import { OUTAGE, reviveJobs, type Backlog } from './job-table.ts';

const CONCURRENCY = 4;
const PRUNE_EVERY_MS = 60_000;

/** The background work in one tenant's database on one shard: due jobs, and pruning the change log. */
export class ShardQueue {
  /** `performance.now()` when a turn last began. */
  polledAt = -Infinity;
  /** When a turn last found a job that is due, or soon will be. */
  busyAt = -Infinity;
  /** As the last turn found it. */
  backlog: Backlog | undefined;
  /** The turn in progress. */
  turn: Promise<void> | undefined;
  readonly #replicaSet: ReplicaSet;
  readonly #runners: readonly JobRunner[];
  readonly #settings: Settings;
  readonly #logger: Logger;
  #options: WorkerOptions | undefined;
  #prunedAt = performance.now() - PRUNE_EVERY_MS * Math.random();
  #stopped = false;

  constructor(replicaSet: ReplicaSet, runners: readonly JobRunner[], settings: Settings, logger: Logger) {
    this.#replicaSet = replicaSet;
    this.#runners = runners;
    this.#settings = settings;
    this.#logger = logger;
  }

  poll(tenant: Tenant, { thenDisconnect = false } = {}): void {
    if (this.turn || !this.#replicaSet.view.primary) return;
    this.polledAt = performance.now();
    this.turn = this.#work(tenant)
      .catch((err: unknown) =>
        this.#logger[hasCode(err, 'UNAVAILABLE') ? 'debug' : 'warn'](
          { err, shard: this.#replicaSet.name },
          'Cannot work off jobs',
        ),
      )
      .finally(() => {
        if (thenDisconnect)
          this.#replicaSet.view.primary?.pool.disconnect(tenantDatabase(this.#replicaSet, tenant));
        this.turn = undefined;
      });
  }

  /** Lets running jobs finish, and takes no more. */
  async stop(): Promise<void> {
    this.#stopped = true;
    await this.turn;
  }

  async #work(tenant: Tenant): Promise<void> {
    const onPrimary = <T>(work: (connection: Connection) => Promise<T>): Promise<T> =>
      this.#replicaSet.router.onPrimary(tenantDatabase(this.#replicaSet, tenant), work);
    const tasks = Object.fromEntries(
      this.#runners.flatMap((runner) => runner.tasks.map((task) => [task, this.#task(runner, task, tenant)])),
    );
    const { due, soon } = (this.backlog = await onPrimary((connection) =>
      reviveJobs(connection, Object.keys(tasks)),
    ));
    if (soon) this.busyAt = performance.now();
    if (due > 0) await this.#runDue(tasks, Math.min(due, CONCURRENCY), onPrimary);
    if (performance.now() - this.#prunedAt < PRUNE_EVERY_MS) return;
    this.#prunedAt = performance.now();
    await onPrimary((connection) => pruneChanges(connection, this.#settings.cache.ttlSeconds));
  }

  async #runDue(
    tasks: Record<string, Task>,
    workers: number,
    onPrimary: <T>(work: (connection: Connection) => Promise<T>) => Promise<T>,
  ): Promise<void> {
    // graphile-worker leaves some of its queries unawaited, so a rejection would end the process. A failed query
    // looks to it like an empty queue instead, and a job that it could not unlock is freed by `reviveJobs`.
    const queries = new Set<Promise<unknown>>();
    let failure: Error | undefined;
    const query = (statement: Statement | string, values?: unknown[]): Promise<unknown> => {
      const sent = onPrimary((connection) =>
        connection.query(typeof statement === 'string' ? { text: statement, values } : statement),
      )
        .catch((error: Error) => {
          failure = error;
          return { rows: [] };
        })
        .finally(() => queries.delete(sent));
      queries.add(sent);
      return sent;
    };
    // It remembers the ids of tasks for each options object, for ever, and they differ between databases.
    const options = (this.#options ??= {
      logger: new WorkerLogger(() => () => undefined),
      noHandleSignals: true,
      noPreparedStatements: true,
    } as WorkerOptions);
    const until = performance.now() + this.#settings.jobs.pollMs;
    const pools = Array.from({ length: workers }, () =>
      runTaskListOnce(options, tasks, { query } as PoolClient),
    );
    // A long backlog is worked off in turns, so that dead workers' jobs and shutdown are noticed in between.
    const watch = setInterval(() => {
      if (!this.#stopped && performance.now() <= until) return;
      // A worker that is released before its first query has returned fails an assertion, which ends the process.
      for (const { worker } of pools) if (worker?.getActiveJob()) void worker.release();
    }, 100);
    await Promise.allSettled(pools.map((pool) => pool.promise));
    clearInterval(watch);
    await Promise.all(queries);
    if (!failure) return;
    this.#options = undefined;
    throw failure;
  }

  #task(runner: JobRunner, task: string, tenant: Tenant): Task {
    return async (stored, { job }) => {
      // A worker does not know which writes led to the job, so it reads from primaries.
      const positions = Object.assign(new Positions(), { incomplete: true });
      const scope = { requestId: randomUUID(), tenant, caller: null, address: null, positions };
      try {
        await runner.run(task, (stored as { payload: unknown }).payload, scope);
      } catch (err) {
        const outage = hasCode(err, 'UNAVAILABLE');
        const details = {
          err,
          task,
          job: job.id,
          attempt: job.attempts,
          shard: this.#replicaSet.name,
          requestId: scope.requestId,
        };
        this.#logger[outage ? 'debug' : 'error'](details, 'A job failed');
        throw new Error(`${outage ? OUTAGE : ''}${describeError(err).message}`, { cause: err });
      }
    };
  }
}
