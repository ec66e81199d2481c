import type { FormattedExecutionResult } from 'graphql';
import type { DependencyHealth } from '../../shared/platform/health.ts';
import type { LocalSubgraph, SubgraphRequest } from '../../shared/subgraph/local-subgraph.ts';
import type { OperationContext } from '../operation-context.ts';
import { CallFailure } from './call-failure.ts';
import type { CallKind, SubgraphClient } from './subgraph-client.ts';

export class InProcessClient implements SubgraphClient {
  readonly #subgraph: LocalSubgraph;
  readonly #timeoutMs: number;

  constructor(subgraph: LocalSubgraph, timeoutMs: number) {
    this.#subgraph = subgraph;
    this.#timeoutMs = timeoutMs;
  }

  call(
    request: SubgraphRequest,
    _kind: CallKind,
    { scope }: OperationContext,
  ): Promise<FormattedExecutionResult> {
    return new Promise((resolve, reject) => {
      if (scope === undefined) throw new Error('A subgraph in this process needs a gateway with a store.');
      const deadline = setTimeout(
        () => reject(new CallFailure('No answer within subgraphCalls.timeoutMs', { mayHaveRun: true })),
        this.#timeoutMs,
      );
      this.#subgraph.execute(request, scope).then((result) => {
        clearTimeout(deadline);
        resolve(result);
      }, reject);
    });
  }

  health(): DependencyHealth {
    return { status: 'healthy' };
  }

  close(): Promise<void> {
    return Promise.resolve();
  }
}
