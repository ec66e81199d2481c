import type { FormattedExecutionResult } from 'graphql';
import type { DependencyHealth } from '../../shared/platform/health.ts';
import type { SubgraphRequest } from '../../shared/subgraph/local-subgraph.ts';
import type { OperationContext } from '../operation-context.ts';

export type CallKind = 'query' | 'mutation';

/** One way of reaching a subgraph. */
export interface SubgraphClient {
  /** Settles within `subgraphCalls.timeoutMs`. Rejects if no GraphQL response came. */
  call(
    request: SubgraphRequest,
    kind: CallKind,
    context: OperationContext,
  ): Promise<FormattedExecutionResult>;
  health(): DependencyHealth;
  close(): Promise<void>;
}
