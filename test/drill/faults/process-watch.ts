import { readFileSync } from 'node:fs';
import { Daemon } from '../../../infra/dev/local/folder/daemon.ts';
import { DataFolder } from '../../../infra/dev/local/folder/data-folder.ts';
import { eventuallyPasses } from '../../kit/eventually.ts';
import type { TestCluster } from '../../kit/start-cluster.ts';
import type { Violation } from '../history.ts';

const HEALTHY_WITHIN_MS = 30_000;

/** Looks at the gateways and subgraphs from outside: their pids, `/health` and logs. */
export class ProcessWatch {
  readonly violations: Violation[] = [];
  readonly #cluster: TestCluster;
  readonly #folder: DataFolder;

  constructor(cluster: TestCluster) {
    this.#cluster = cluster;
    this.#folder = new DataFolder(cluster.dataDir);
  }

  /** Starts again what has died by itself, so that one crash does not spoil the rest of the run. */
  async awaitHealth(after: string) {
    for (const { name, port } of this.#folder.readState().processes) {
      if (this.#cluster.pid(name) === undefined) {
        this.violations.push({
          rule: 'crash',
          detail: `${name} was dead after ${after}: ${this.#log(name).slice(-1500)}`,
        });
        await this.#cluster.start(name);
      }
      await eventuallyPasses(
        async () => {
          const response = await fetch(`http://127.0.0.1:${port}/health`, {
            signal: AbortSignal.timeout(5000),
          });
          const report = await response.text();
          if (JSON.parse(report).status !== 'healthy') throw new Error(report);
        },
        { timeoutMs: HEALTHY_WITHIN_MS, intervalMs: 100 },
      ).catch(({ message }: Error) =>
        this.violations.push({ rule: 'no recovery', detail: `${name} after ${after}: ${message}` }),
      );
    }
  }

  /** An outage is logged as a warning. An error is a bug, also where no client saw it, as in a job. */
  readLogs() {
    for (const { name } of this.#folder.readState().processes) {
      for (const [line] of this.#log(name).matchAll(/^.*"level":"(error|fatal)".*$/gm)) {
        this.violations.push({ rule: 'unexpected error', detail: `${name} logged ${line.slice(0, 1500)}` });
      }
    }
  }

  #log(name: string) {
    return readFileSync(new Daemon(this.#folder, name).logPath, 'utf8');
  }
}
