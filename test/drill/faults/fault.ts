import type { Random } from '../../equality/random.ts';
import type { TestCluster } from '../../kit/start-cluster.ts';
import type { Outage } from '../history.ts';

export interface Fault {
  /** The same for faults that share a row of the report. */
  name: string;
  target: string;
  outage: Outage;
  /** The parts that it controls, if not just `target`. Two faults at once have none in common. */
  parts?: string[];
  /** Causes the fault, keeps it on, and mends it. Requests must succeed again within 5 s of its end. */
  run(isAlone: boolean): Promise<unknown>;
  /** Tidying that no request may depend on, such as having an old primary rejoin. */
  afterwards?(): Promise<unknown>;
}

/** What a schedule works with, while the clients run. */
export interface Stage {
  readonly cluster: TestCluster;
  readonly random: Random;
  /** Aborted when the drill is out of time, or interrupted. */
  readonly signal: AbortSignal;
  /** Runs and records faults side by side, waits until every process is healthy again, and leaves a moment of calm. */
  inject(...faults: Fault[]): Promise<void>;
}

/** Clients go on until it has ended. */
export type Schedule = (stage: Stage) => Promise<void>;
