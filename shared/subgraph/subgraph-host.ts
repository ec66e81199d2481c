import type { Logger } from 'pino';
import { JobWorker, type ShardBacklog } from '../data/jobs/job-worker.ts';
import type { Storage } from '../data/storage.ts';
import { ApiError } from '../platform/api-error.ts';
import type { Tracer } from '../platform/telemetry/tracer.ts';
import { atMost } from '../platform/time.ts';
import { AccessTokens } from '../request/access-tokens.ts';
import { runWithin } from '../request/request-scope.ts';
import { RemoteSteps } from './calls/remote-steps.ts';
import type { SubgraphDefinition } from './definition/define-subgraph.ts';
import type { CallStep } from './request-context.ts';
import { Subgraph } from './subgraph.ts';

const absent = (name: string): Promise<never> =>
  Promise.reject(
    new ApiError('UNAVAILABLE', `This needs the ${name} subgraph, which this backend does not run.`),
  );

/** The subgraphs that one process runs, and the ways from them to each other and to those elsewhere. */
export class SubgraphHost {
  readonly subgraphs = new Map<string, Subgraph>();
  readonly callStep: CallStep;
  readonly #storage: Storage;
  readonly #logger: Logger;
  readonly #remote: RemoteSteps;
  #workers: JobWorker[] = [];

  /** @param all The names of every subgraph of the backend, wherever it runs. */
  constructor(
    definitions: readonly SubgraphDefinition[],
    all: readonly string[],
    storage: Storage,
    logger: Logger,
    tracer?: Tracer,
  ) {
    const { settings } = storage;
    this.#storage = storage;
    this.#logger = logger;
    this.#remote = new RemoteSteps(settings);
    const tokens = new AccessTokens(settings);
    const callStep: CallStep = (name, step, input, scope) =>
      runWithin(
        scope.activity?.begin('step', `${name}.${step}`),
        scope,
        (within) =>
          this.subgraphs.get(name)?.runStep(step, input, within) ??
          (all.includes(name) ? this.#remote.call(name, step, input, within) : absent(name)),
      );
    this.callStep = callStep;
    for (const definition of definitions) {
      const peers = all.filter((name) => name !== definition.name);
      this.subgraphs.set(
        definition.name,
        new Subgraph(definition, {
          storage,
          tokens,
          peers,
          hosted: definitions.length,
          callStep,
          logger,
          tracer,
        }),
      );
    }
  }

  get backlogs(): ShardBacklog[] {
    return this.#workers.flatMap(({ backlogs }) => backlogs);
  }

  /** Starts working off the jobs that their own requests did not finish. */
  startWorkers(): void {
    const subgraphs = [...this.subgraphs.values()];
    const { clusters, tenants, settings } = this.#storage;
    this.#workers = clusters.routers.map((router) => {
      const runners = subgraphs.filter(({ store }) => store.routers.includes(router)).map(({ jobs }) => jobs);
      return new JobWorker(router, tenants, runners, settings, this.#logger);
    });
  }

  /** Gives running jobs `server.drainMs` to finish. Close the storage afterwards. */
  async close(): Promise<void> {
    const giveUpAt = performance.now() + this.#storage.settings.server.drainMs;
    const stopped = Promise.all(this.#workers.map((worker) => worker.stop()));
    const runners = Array.from(this.subgraphs.values(), ({ jobs }) => jobs);
    // One subgraph's job can enqueue another's, and a worker may be about to start one that it has just taken.
    do await Promise.all(runners.map((jobs) => jobs.drain(giveUpAt)));
    while (!(await atMost(0, stopped)) || runners.some(({ isBusy }) => isBusy));
    await this.#remote.close();
  }
}
