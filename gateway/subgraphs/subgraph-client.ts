import type { FormattedExecutionResult } from 'graphql';
import type { DependencyHealth } from '../../shared/platform/health.ts';
import type { LocalSubgraph, SubgraphRequest } from '../../shared/subgraph/calls/protocol.ts';
import type { OperationContext } from '../operations/operation-context.ts';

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

/** A call to a subgraph that brought no GraphQL response. Its message is for the log. */
export class CallFailure extends Error {
  override readonly name = 'CallFailure';
  /** False only if the subgraph certainly did not run the request. */
  readonly mayHaveRun: boolean;
  /** The fault lies with this request, so it says nothing of the subgraph's health and a retry cannot help. */
  readonly ownFault: boolean;

  constructor(message: string, facts: { mayHaveRun: boolean; ownFault?: boolean; cause?: unknown }) {
    super(message, { cause: facts.cause });
    this.mayHaveRun = facts.mayHaveRun;
    this.ownFault = facts.ownFault ?? false;
  }
}

/** Calls a subgraph of this process, with no HTTP hop. */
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
