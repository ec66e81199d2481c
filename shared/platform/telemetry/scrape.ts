import { Registry, type Metric } from 'prom-client';
import type { MetricSource } from './metrics.ts';

/** The sources' present values, in Prometheus's text format. */
export async function scrape(sources: readonly MetricSource[]): Promise<{ type: string; text: string }> {
  const registry = new Registry();
  for (const { samples, ...family } of (await Promise.all(sources.map(async (source) => source()))).flat()) {
    const values = samples.map(([labels, value, suffix = '']) => ({
      metricName: family.name + suffix,
      labels,
      value,
    }));
    // prom-client's own histogram cannot be given its counts. Its registry asks no more of a metric than this, which
    // is not documented, so the package is pinned.
    registry.registerMetric({ name: family.name, get: () => ({ ...family, values }) } as unknown as Metric);
  }
  return { type: registry.contentType, text: await registry.metrics() };
}
