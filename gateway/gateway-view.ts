import type { GraphQLSchema } from 'graphql';
import type { HealthSource } from '../shared/platform/health.ts';
import type { MetricFamily } from '../shared/platform/telemetry/metrics.ts';

/** What a console in the same process may know of a gateway. */
export interface GatewayView {
  /** Resolves once it listens. */
  readonly url: Promise<string>;
  readonly subgraphs: HealthSource;
  /** As `extensions.manifestPass`, it admits a document that the persisted-query manifest lacks. */
  readonly manifestPass: string;
  /** As clients see it, whether or not they may introspect. */
  schema(): GraphQLSchema;
  metrics(): MetricFamily[];
}
