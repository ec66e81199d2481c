/** How long to measure. */
export interface Effort {
  /** How much data to use. `smoke` is the least with which every step runs, and its figures mean nothing. */
  readonly size: 'full' | 'quick' | 'smoke';
  /** A warm-up ends at the first of these two. */
  readonly warmUpRequests: number;
  readonly warmUpMs: number;
  readonly rounds: number;
  readonly roundMs: number;
}

/** One contender on one workload. Each figure is the median of the rounds. */
export interface Measurement {
  readonly contender: string;
  readonly workload: string;
  readonly cpuMicroseconds: number;
  readonly requestsPerSecond: number;
  readonly p50Ms: number;
  readonly p99Ms: number;
  readonly memoryMb: number;
}

/** A ratio within one run. With no bound it is only reported. */
export interface Ratio {
  readonly name: string;
  readonly measured: number;
  readonly atLeast?: number;
  readonly atMost?: number;
}

export interface Result {
  readonly measurements: readonly Measurement[];
  readonly ratios: readonly Ratio[];
  /** Such as a peer that has no build for this machine. */
  readonly notes: readonly string[];
  /** Set if it ran other rounds than it was asked to, and null if it ran none. */
  readonly effort?: Effort | null;
}

/** The default export of each file in `scenarios/`. The file's name is the scenario's. */
export interface Scenario {
  readonly title: string;
  /** Fetches what the scenario needs. Only this step has a network. */
  prepare?(effort: Effort): void;
  /** @param folder Empty, and removed afterwards. */
  run(effort: Effort, folder: string): Promise<Result>;
}
