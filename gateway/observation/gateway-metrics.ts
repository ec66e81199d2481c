import type { OperationDefinitionNode } from 'graphql';
import { CallTally, counter, type MetricFamily } from '../../shared/platform/telemetry/metrics.ts';
import type { Operation } from '../operations/operations.ts';
import { rootField } from './root-field.ts';

/** The gateway's counts. No label takes its value from a client. */
export class GatewayMetrics {
  /** By reason. */
  readonly #fallbacks = new Map<string, number>();
  readonly #refused = new CallTally({ type: 'unknown', field: '(none)' });
  readonly #operations = new Map<string, CallTally>();
  readonly #byDefinition = new WeakMap<OperationDefinitionNode, CallTally>();
  readonly #subgraphs = new Map<string, CallTally>();

  /** @param operation Undefined for a request that was refused before it was admitted. */
  operation(operation: Operation | undefined): CallTally {
    if (!operation) return this.#refused;
    let tally = this.#byDefinition.get(operation.definition);
    if (tally) return tally;
    const labels = { type: operation.definition.operation, field: rootField(operation) };
    const key = `${labels.type} ${labels.field}`;
    tally = this.#operations.get(key) ?? new CallTally(labels);
    this.#operations.set(key, tally);
    this.#byDefinition.set(operation.definition, tally);
    return tally;
  }

  subgraph(subgraph: string): CallTally {
    let tally = this.#subgraphs.get(subgraph);
    if (!tally) this.#subgraphs.set(subgraph, (tally = new CallTally({ subgraph })));
    return tally;
  }

  countFallback(reason: string): void {
    this.#fallbacks.set(reason, (this.#fallbacks.get(reason) ?? 0) + 1);
  }

  families(): MetricFamily[] {
    return [
      ...CallTally.families('shardweave_operation', 'GraphQL requests', [
        this.#refused,
        ...this.#operations.values(),
      ]),
      ...CallTally.families('shardweave_subgraph_call', 'Calls to a subgraph', [...this.#subgraphs.values()]),
      counter(
        'shardweave_executor_fallbacks_total',
        'Operations run by the stock executor because their plan was not compiled.',
        Array.from(this.#fallbacks, ([reason, count]) => [{ reason }, count]),
      ),
    ];
  }
}
