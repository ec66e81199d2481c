import { randomUUID } from 'node:crypto';
import type { Logger } from 'pino';
import { InFlight } from '../../platform/in-flight.ts';
import type { Activity } from '../../platform/telemetry/activity.ts';
import type { Tracer } from '../../platform/telemetry/tracer.ts';
import { atMost } from '../../platform/time.ts';
import { runWithin, type RequestScope } from '../../request/request-scope.ts';
import type { ReplicaSet } from '../topology/replica-set.ts';
import { tenantDatabase } from '../topology/tenants.ts';
import { removeJobs, type QueuedJob } from './job-table.ts';

/** How long a mutation waits for its jobs. They go on afterwards. */
const INLINE_MS = 2500;

/** Its payload is a `Delivery`. */
export const DELIVER_EVENT = 'deliverEvent';

export interface Delivery {
  readonly to: string;
  readonly event: string;
  readonly payload: unknown;
}

export type JobHandler = (payload: never, scope: RequestScope) => Promise<void>;

export interface JobRunnerOptions {
  readonly subgraph: string;
  /** By the job's name. */
  readonly handlers: ReadonlyMap<string, JobHandler>;
  /** The other subgraphs, to which events go. */
  readonly peers: readonly string[];
  readonly maxAttempts: number;
  readonly logger: Logger;
  readonly tracer: Tracer | undefined;
}

/** A subgraph's jobs, and the first try at each, which the request that enqueued it makes. */
export class JobRunner {
  /** When each tenant was last served by this process, by id. */
  readonly lastUse = new Map<string, number>();
  readonly #options: JobRunnerOptions;
  readonly #jobs = new Map<string, JobHandler>();
  readonly #running = new InFlight<Promise<unknown>>();
  readonly #finished: FinishedJobs;

  constructor(options: JobRunnerOptions) {
    this.#options = options;
    this.#finished = new FinishedJobs(options.logger);
    for (const [name, handler] of options.handlers) this.#jobs.set(`${options.subgraph}.${name}`, handler);
  }

  get subgraph(): string {
    return this.#options.subgraph;
  }

  get tasks(): string[] {
    return [...this.#jobs.keys()];
  }

  describe(name: string, payload: unknown, delayMs: number | undefined): QueuedJob {
    const { subgraph, maxAttempts } = this.#options;
    const task = `${subgraph}.${name}`;
    if (!this.#jobs.has(task))
      throw new TypeError(`Job ${name} is not among the jobs of subgraph ${subgraph}.`);
    return { task, key: randomUUID(), payload: JSON.stringify(payload ?? null), delayMs, maxAttempts };
  }

  /** A job for each receiver, so that one that is down holds up no other. */
  describeEvent(event: string, payload: unknown, delayMs: number | undefined): QueuedJob[] {
    return this.#options.peers.map((to) =>
      this.describe(DELIVER_EVENT, { to, event, payload } satisfies Delivery, delayMs),
    );
  }

  /** For a worker. Its job starts a trace of its own. */
  async run(task: string, payload: unknown, scope: RequestScope): Promise<void> {
    const { tracer } = this.#options;
    const activity = tracer?.beginJob(task, { requestId: scope.requestId, tenant: scope.tenant.name });
    await this.#run(task, payload, scope, activity).finally(() => tracer?.report(activity));
  }

  /** Never rejects: the transaction has committed, and what fails here is left to a worker. */
  async afterCommit(
    scope: RequestScope,
    replicaSet: ReplicaSet,
    queued: readonly QueuedJob[],
  ): Promise<void> {
    const tries = queued
      .filter(({ delayMs }) => delayMs === undefined)
      .map((job) => this.#try(scope, replicaSet, job));
    if (tries.length > 0) await atMost(INLINE_MS, Promise.all(tries));
  }

  /** Resolves once no try is in progress, and the jobs that were finished have left their queues. */
  async drain(): Promise<void> {
    while (this.#running.size > 0) await Promise.all(this.#running);
    await this.#finished.remove();
  }

  #run(task: string, payload: unknown, scope: RequestScope, activity: Activity | undefined): Promise<void> {
    return runWithin(activity, scope, async (within) => {
      await (this.#jobs.get(task) as JobHandler)(payload as never, within);
    });
  }

  #try(scope: RequestScope, replicaSet: ReplicaSet, { task, key, payload }: QueuedJob): Promise<unknown> {
    const failed = (err: unknown): void =>
      this.#options.logger.warn({ err, task, requestId: scope.requestId }, 'A job is left to a worker');
    const tried = this.#run(task, JSON.parse(payload), scope, scope.activity?.begin('job', task))
      .then(() => this.#finished.add(replicaSet, tenantDatabase(replicaSet, scope.tenant), key), failed)
      .finally(() => end());
    const end = this.#running.add(tried);
    return tried;
  }
}

/** Far less than the head start that workers give a request. */
const GATHER_MS = 100;

/** Jobs that their own requests have finished. They leave their queue together, in one statement for each database. */
class FinishedJobs {
  readonly #logger: Logger;
  readonly #removals = new InFlight<Promise<void>>();
  #keys = new Map<ReplicaSet, Map<string, string[]>>();
  #timer: NodeJS.Timeout | undefined;

  constructor(logger: Logger) {
    this.#logger = logger;
  }

  add(replicaSet: ReplicaSet, database: string, key: string): void {
    const byDatabase = this.#keys.get(replicaSet) ?? new Map<string, string[]>();
    const keys = byDatabase.get(database) ?? [];
    keys.push(key);
    this.#keys.set(replicaSet, byDatabase.set(database, keys));
    this.#timer ??= setTimeout(() => void this.remove(), GATHER_MS);
  }

  /** Never rejects: a job that stays in its queue only runs once more. */
  async remove(): Promise<void> {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    for (const [replicaSet, byDatabase] of this.#keys) {
      for (const [database, keys] of byDatabase) {
        const removal = replicaSet.router
          .onPrimary(database, (connection) => removeJobs(connection, keys))
          .catch((err: unknown) =>
            this.#logger.warn(
              { err, shard: replicaSet.name, jobs: keys.length },
              'Finished jobs will run again',
            ),
          );
        void removal.then(this.#removals.add(removal));
      }
    }
    this.#keys = new Map();
    await Promise.all(this.#removals);
  }
}
