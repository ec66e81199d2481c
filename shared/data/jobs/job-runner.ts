import { randomUUID } from 'node:crypto';
import type { Logger } from 'pino';
import { ApiError, hasCode } from '../../platform/api-error.ts';
import { InFlight } from '../../platform/in-flight.ts';
import type { Activity } from '../../platform/telemetry/activity.ts';
import type { Tracer } from '../../platform/telemetry/tracer.ts';
import { atMost } from '../../platform/time.ts';
import { Positions } from '../../request/positions.ts';
import { scopeWithin, type RequestScope } from '../../request/request-scope.ts';
import type { Tenant } from '../../request/tenant.ts';
import type { ReplicaSet } from '../topology/replica-set.ts';
import { Attempt, type Queue } from './attempt.ts';
import { removeJobs, type JobLock, type QueuedJob, type TakenJob } from './job-table.ts';

/** A write waits for its jobs until it has taken this long. They go on afterwards. */
const INLINE_MS = 2500;
/** The wait that is left to a write that was slow by itself. */
const LEAST_INLINE_MS = 250;
/** And to one whose request is at its deadline. */
const HURRIED_INLINE_MS = 100;
const DEFAULT_DEADLINE_MS = 15 * 60_000;
const ITEMS_IN_A_JOB = 1000;

/** Its payload is a `Delivery`. */
export const DELIVER_EVENT = 'deliverEvent';

export interface Delivery {
  readonly to: string;
  readonly event: string;
  readonly payload: unknown;
}

export interface JobHandler {
  readonly deadlineMs: number | undefined;
  run(payload: never, scope: RequestScope): Promise<void>;
}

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

/** Runs a subgraph's jobs: the first try at each, for the request that enqueued it, and those that a worker has taken. */
export class JobRunner {
  /** When each tenant was last served by this process, by id. */
  readonly lastUse = new Map<string, number>();
  readonly #options: JobRunnerOptions;
  readonly #jobs = new Map<string, JobHandler>();
  readonly #running = new InFlight<{ attempt: Attempt; ended: Promise<void> }>();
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

  get isBusy(): boolean {
    return this.#running.size > 0;
  }

  /** A job of the toolkit's own. Workers take it from then on. */
  add<P>(name: string, run: (payload: P, scope: RequestScope) => Promise<void>): void {
    this.#jobs.set(`${this.subgraph}.${name}`, { deadlineMs: undefined, run });
  }

  describe(name: string, payload: unknown, delayMs: number | undefined): QueuedJob {
    const { subgraph, maxAttempts } = this.#options;
    const task = `${subgraph}.${name}`;
    if (!this.#jobs.has(task))
      throw new TypeError(`Job ${name} is not among the jobs of subgraph ${subgraph}.`);
    return { task, key: randomUUID(), payload: JSON.stringify(payload ?? null), delayMs, maxAttempts };
  }

  /** A job for each batch of the items. The request tries the first, and leaves the rest to workers. */
  describeBatches<T>(name: string, items: readonly T[], payloadOf: (batch: T[]) => unknown): QueuedJob[] {
    return Array.from({ length: Math.ceil(items.length / ITEMS_IN_A_JOB) }, (_, index) => {
      const batch = items.slice(index * ITEMS_IN_A_JOB, (index + 1) * ITEMS_IN_A_JOB);
      return this.describe(name, payloadOf(batch), index === 0 ? undefined : 0);
    });
  }

  /** A job for each receiver, so that one that is down holds up no other. */
  describeEvent(event: string, payload: unknown, delayMs: number | undefined): QueuedJob[] {
    return this.#options.peers.map((to) =>
      this.describe(DELIVER_EVENT, { to, event, payload } satisfies Delivery, delayMs),
    );
  }

  /** For a worker. Its job starts a trace of its own. Never rejects. */
  runTaken(queue: Queue, tenant: Tenant, task: string, job: TakenJob): Promise<void> {
    const { tracer, logger } = this.#options;
    const requestId = randomUUID();
    // A worker does not know which writes led to the job, so it reads from primaries.
    const positions = Object.assign(new Positions(), { incomplete: true });
    const activity = tracer?.beginJob(task, { requestId, tenant: tenant.name });
    const scope = { requestId, tenant, caller: null, address: null, positions };
    const failed = (err: unknown): void => {
      const details = {
        err,
        task,
        job: job.id,
        attempt: job.attempts,
        shard: queue.replicaSet.name,
        requestId,
      };
      logger[hasCode(err, 'UNAVAILABLE') ? 'debug' : 'error'](details, 'A job failed');
    };
    return this.#attempt(queue, job, task, job.payload, scope, activity, failed).then(() =>
      tracer?.report(activity),
    );
  }

  /**
   * Never rejects: the transaction has committed, and what fails here is left to a worker.
   * @param startedAt `performance.now()` when the write began.
   */
  async afterCommit(
    scope: RequestScope,
    queue: Queue,
    queued: readonly QueuedJob[],
    startedAt: number,
  ): Promise<void> {
    let metOutage = false;
    const tries = queued
      .filter(({ delayMs }) => delayMs === undefined)
      .map(({ task, key, payload }) =>
        this.#attempt(
          queue,
          { key, holder: key },
          task,
          JSON.parse(payload),
          scope,
          scope.activity?.begin('job', task),
          (err) => {
            metOutage ||= hasCode(err, 'UNAVAILABLE');
            this.#options.logger.warn({ err, task, requestId: scope.requestId }, 'A job is left to a worker');
          },
        ),
      );
    if (tries.length === 0) return;
    const { lost } = scope;
    const since = performance.now();
    const waitMs = Math.min(
      Math.max(LEAST_INLINE_MS, startedAt + INLINE_MS - (lost?.ms ?? 0) - since),
      Math.max(HURRIED_INLINE_MS, lost?.patience(INLINE_MS) ?? Infinity),
    );
    const haveEnded = await atMost(waitMs, Promise.all(tries));
    if (lost && (metOutage || !haveEnded))
      lost.ms = Math.max(lost.ms + performance.now() - since, Math.min(INLINE_MS, lost.elapsedMs));
  }

  /** Waits for running jobs until `giveUpAt`, leaves the rest to other processes, and removes the finished from their queues. */
  async drain(giveUpAt: number): Promise<void> {
    while (this.isBusy) {
      const all = Promise.all(Array.from(this.#running, ({ ended }) => ended));
      if (await atMost(Math.max(0, giveUpAt - performance.now()), all)) continue;
      for (const { attempt } of this.#running)
        attempt.giveUp(new ApiError('UNAVAILABLE', 'The process stopped before the job had ended.'));
      await all;
    }
    await this.#finished.remove();
  }

  #attempt(
    queue: Queue,
    lock: JobLock,
    task: string,
    payload: unknown,
    scope: RequestScope,
    activity: Activity | undefined,
    failed: (error: unknown) => void,
  ): Promise<void> {
    const handler = this.#jobs.get(task) as JobHandler;
    const attempt = new Attempt(queue, lock, this.#options.logger);
    const work = async (): Promise<void> =>
      handler.run(payload as never, scopeWithin(scope, activity, attempt));
    const running = attempt.run(handler.deadlineMs ?? DEFAULT_DEADLINE_MS, work);
    const ended = (activity?.until(running) ?? running)
      .then((isRemoved) => (isRemoved ? undefined : this.#finished.add(queue, lock.key as string)), failed)
      .finally(() => end());
    const end = this.#running.add({ attempt, ended });
    return ended;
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

  add({ replicaSet, database }: Queue, key: string): void {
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
