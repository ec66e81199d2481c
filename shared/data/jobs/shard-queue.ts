import { randomUUID } from 'node:crypto';
import type { Logger } from 'pino';
import type { Settings } from '../../config/settings.ts';
import { hasCode } from '../../platform/api-error.ts';
import type { Tenant } from '../../request/tenant.ts';
import { pruneChanges } from '../cache/change-log.ts';
import type { Connection } from '../postgres/connection.ts';
import type { ReplicaSet } from '../topology/replica-set.ts';
import { tenantDatabase } from '../topology/tenants.ts';
import type { JobRunner } from './job-runner.ts';
import { reviveJobs, takeJob, type Backlog } from './job-table.ts';

/** For each task, so that slow jobs hold up only their own kind. */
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
  readonly #replicaSet: ReplicaSet;
  readonly #runners: readonly JobRunner[];
  readonly #settings: Settings;
  readonly #logger: Logger;
  /** By task: the loops that take its jobs. */
  readonly #workers = new Map<string, Set<Promise<void>>>();
  #turn: Promise<void> | undefined;
  #tenant: Tenant;
  #prunedAt = performance.now() - PRUNE_EVERY_MS * Math.random();
  #stopped = false;

  constructor(
    replicaSet: ReplicaSet,
    tenant: Tenant,
    runners: readonly JobRunner[],
    settings: Settings,
    logger: Logger,
  ) {
    this.#replicaSet = replicaSet;
    this.#tenant = tenant;
    this.#runners = runners;
    this.#settings = settings;
    this.#logger = logger;
  }

  /** @param tenant As the directory has it now. */
  poll(tenant: Tenant, { thenDisconnect = false } = {}): void {
    this.#tenant = tenant;
    if (this.#turn || !this.#replicaSet.view.primary) return;
    this.polledAt = performance.now();
    this.#turn = this.#survey()
      .catch((err: unknown) => this.#warn(err))
      .finally(() => {
        if (thenDisconnect) this.#replicaSet.view.primary?.pool.disconnect(this.#database);
        this.#turn = undefined;
      });
  }

  /** Takes no more jobs, and resolves once those that are running have ended. */
  async stop(): Promise<void> {
    this.#stopped = true;
    await this.#turn;
    await Promise.all([...this.#workers.values()].flatMap((workers) => [...workers]));
  }

  get #database(): string {
    return tenantDatabase(this.#replicaSet, this.#tenant);
  }

  /** It waits for no job, so the queue is looked at however long one runs. */
  async #survey(): Promise<void> {
    const tasks = this.#runners.flatMap((runner) => runner.tasks);
    const { dueByTask, soon } = (this.backlog = await this.#onPrimary((connection) =>
      reviveJobs(connection, tasks),
    ));
    if (soon) this.busyAt = performance.now();
    for (const runner of this.#runners) {
      for (const task of runner.tasks) {
        const workers = this.#workers.get(task) ?? new Set();
        this.#workers.set(task, workers);
        for (let due = dueByTask[task] ?? 0; due > 0 && workers.size < CONCURRENCY; due--) {
          const worker = this.#workOff(runner, task)
            .catch((err: unknown) => this.#warn(err))
            .finally(() => workers.delete(worker));
          workers.add(worker);
        }
      }
    }
    if (performance.now() - this.#prunedAt < PRUNE_EVERY_MS) return;
    this.#prunedAt = performance.now();
    await this.#onPrimary((connection) => pruneChanges(connection, this.#settings.cache.ttlSeconds));
  }

  async #workOff(runner: JobRunner, task: string): Promise<void> {
    const queue = { replicaSet: this.#replicaSet, database: this.#database };
    while (!this.#stopped) {
      const job = await this.#onPrimary((connection) => takeJob(connection, task, randomUUID()));
      if (!job) return;
      await runner.runTaken(queue, this.#tenant, task, job);
    }
  }

  #onPrimary<T>(work: (connection: Connection) => Promise<T>): Promise<T> {
    return this.#replicaSet.router.onPrimary(this.#database, work);
  }

  #warn(err: unknown): void {
    const level = hasCode(err, 'UNAVAILABLE') ? 'debug' : 'warn';
    this.#logger[level]({ err, shard: this.#replicaSet.name }, 'Cannot work off jobs');
  }
}
