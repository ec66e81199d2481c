import type { Logger } from 'pino';
import type { ReplicaRouter } from '../routing/replica-router.ts';
import { InFlight } from '../time/in-flight.ts';
import { removeJobs } from './job-table.ts';

/** Far less than the head start that workers give a request. */
const GATHER_MS = 100;

/** Jobs that their own requests have finished. They leave their queue together, in one statement for each database. */
export class FinishedJobs {
  readonly #logger: Logger;
  readonly #removals = new InFlight<Promise<void>>();
  #keys = new Map<ReplicaRouter, Map<string, string[]>>();
  #timer: NodeJS.Timeout | undefined;

  constructor(logger: Logger) {
    this.#logger = logger;
  }

  add(shard: ReplicaRouter, database: string, key: string): void {
    const byDatabase = this.#keys.get(shard) ?? new Map<string, string[]>();
    const keys = byDatabase.get(database) ?? [];
    keys.push(key);
    this.#keys.set(shard, byDatabase.set(database, keys));
    this.#timer ??= setTimeout(() => void this.remove(), GATHER_MS);
  }

  /** Never rejects: a job that stays in its queue only runs once more. */
  async remove(): Promise<void> {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    for (const [shard, byDatabase] of this.#keys) {
      for (const [database, keys] of byDatabase) {
        const removal = shard
          .onPrimary(database, (connection) => removeJobs(connection, keys))
          .catch((err: unknown) =>
            this.#logger.warn({ err, shard: shard.name, jobs: keys.length }, 'Finished jobs will run again'),
          );
        void removal.then(this.#removals.add(removal));
      }
    }
    this.#keys = new Map();
    await Promise.all(this.#removals);
  }
}
