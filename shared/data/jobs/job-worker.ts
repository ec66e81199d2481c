import type { Logger } from 'pino';
import type { Settings } from '../../config/settings.ts';
import { DEFAULT_TENANT } from '../../request/tenant.ts';
import type { ReplicaSet } from '../topology/replica-set.ts';
import type { ShardRouter } from '../topology/shard-router.ts';
import { Tenants } from '../topology/tenants.ts';
import type { JobRunner } from './job-runner.ts';
import type { Backlog } from './job-table.ts';
import { ShardQueue } from './shard-queue.ts';

export interface ShardBacklog {
  readonly shard: string;
  /** The subgraphs whose jobs are counted, so that two processes that count the same jobs can be told from two that do not. */
  readonly subgraphs: string;
  /** One for each tenant. */
  readonly queues: readonly Backlog[];
}

/** Polls the job queue of each tenant on each shard of one cluster, for the subgraphs that this process runs. */
export class JobWorker {
  readonly #tenants: Tenants;
  readonly #settings: Settings;
  readonly #router: ShardRouter;
  readonly #runners: readonly JobRunner[];
  readonly #logger: Logger;
  readonly #timer: NodeJS.Timeout;
  #queues = new Map<ReplicaSet, Map<string, ShardQueue>>();

  constructor(
    router: ShardRouter,
    tenants: Tenants,
    runners: readonly JobRunner[],
    settings: Settings,
    logger: Logger,
  ) {
    this.#tenants = tenants;
    this.#settings = settings;
    this.#router = router;
    this.#runners = runners;
    this.#logger = logger;
    this.#timer = setInterval(() => this.#poll(), settings.jobs.pollMs);
  }

  get backlogs(): ShardBacklog[] {
    const subgraphs = this.#runners.map(({ subgraph }) => subgraph).join();
    return Array.from(this.#queues, ([{ name }, queues]) => {
      return { shard: name, subgraphs, queues: [...queues.values()].flatMap(({ backlog }) => backlog ?? []) };
    });
  }

  async stop(): Promise<void> {
    clearInterval(this.#timer);
    await Promise.all(
      [...this.#queues.values()].flatMap((queues) => Array.from(queues.values(), (queue) => queue.stop())),
    );
  }

  #poll(): void {
    const now = performance.now();
    const before = this.#queues;
    this.#queues = new Map();
    const { topology = [], left } = this.#router;
    for (const replicaSet of [...topology.map((shard) => shard.replicaSet), ...left]) {
      const queues = new Map<string, ShardQueue>();
      this.#queues.set(replicaSet, queues);
      const candidates = this.#tenants.established.map((tenant) => {
        const queue =
          before.get(replicaSet)?.get(tenant.id) ??
          new ShardQueue(replicaSet, tenant, this.#runners, this.#settings, this.#logger);
        queues.set(tenant.id, queue);
        const usedAt = Math.max(...this.#runners.map(({ lastUse }) => lastUse.get(tenant.id) ?? -Infinity));
        const busyAt = tenant.name === DEFAULT_TENANT ? now : queue.busyAt;
        return { tenant, queue, polledAt: queue.polledAt, busyAt, usedAt };
      });
      const { active, idle } = chooseTurns(candidates, now);
      for (const { tenant, queue } of active) queue.poll(tenant);
      for (const { tenant, queue } of idle) queue.poll(tenant, { thenDisconnect: true });
    }
  }
}

/** A tenant counts as busy, or as in use, for this long after a job or a request. */
const ACTIVE_MS = 30_000;
const IDLE_POLL_MS = 30_000;
/** Beyond the pool's size every poll would need a new connection, and take one from a request. */
const USED_TURNS = 4;

/** Times are those of `performance.now()`. */
interface Candidate {
  readonly polledAt: number;
  /** When its queue last had work. */
  readonly busyAt: number;
  /** When this process last served it. */
  readonly usedAt: number;
}

/**
 * Whose queues on one shard are polled now: all that have work, a few that are in use, and one that is idle, which
 * matters only if another process died. Those that have waited longest go first, so any number of tenants get a turn.
 */
export function chooseTurns<C extends Candidate>(
  candidates: readonly C[],
  now: number,
): { active: C[]; idle: C[] } {
  const {
    busy = [],
    used = [],
    idle = [],
  } = Object.groupBy(
    candidates.toSorted((a, b) => a.polledAt - b.polledAt || 0),
    ({ busyAt, usedAt }) => (now - busyAt < ACTIVE_MS ? 'busy' : now - usedAt < ACTIVE_MS ? 'used' : 'idle'),
  );
  return {
    active: [...busy, ...used.slice(0, USED_TURNS)],
    idle: idle.slice(0, 1).filter(({ polledAt }) => now - polledAt > IDLE_POLL_MS),
  };
}
