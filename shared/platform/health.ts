export type HealthStatus = 'healthy' | 'degraded' | 'unhealthy';

/** Shown to anyone who asks, so it holds no address. */
export interface DependencyHealth {
  readonly status: HealthStatus;
  readonly [detail: string]: unknown;
}

/** A part of a process that watches dependencies in the background. Both methods answer from memory. */
export interface HealthSource {
  /** An entry for each dependency, by name. */
  dependencies(): Record<string, DependencyHealth>;
  /** False while it starts, and when it can answer no request at all. */
  canServe(): boolean;
}

export interface HealthReport {
  readonly status: HealthStatus;
  readonly dependencies: Record<string, DependencyHealth>;
}

/** A failed dependency only degrades a process: were it unhealthy, a balancer would eject every instance at once. */
export function healthReport(sources: readonly HealthSource[], ready: boolean): HealthReport {
  const dependencies = Object.fromEntries(sources.flatMap((source) => Object.entries(source.dependencies())));
  if (!ready) return { status: 'unhealthy', dependencies };
  const allWell = Object.values(dependencies).every(({ status }) => status === 'healthy');
  return { status: allWell ? 'healthy' : 'degraded', dependencies };
}
