import type { IncomingHttpHeaders } from 'node:http';
import type { FormattedExecutionResult } from 'graphql';
import type { RequestScope } from '../../request/request-scope.ts';

export interface SubgraphRequest {
  readonly query: string;
  readonly variables?: Readonly<Record<string, unknown>> | undefined;
  readonly operationName?: string | undefined;
}

/** A subgraph that runs in this process, and so is called with no HTTP hop. */
export interface LocalSubgraph {
  /**
   * Gives what the subgraph's `/graphql` would, and advances `scope.positions` for what it writes. Never rejects.
   * The caller may change the objects of the result, but not the values of custom scalars: the cache shares them.
   */
  execute(request: SubgraphRequest, scope: RequestScope): Promise<FormattedExecutionResult>;
}

/** A subgraph takes a step's input as JSON, by POST to this path and the step's name. */
export const STEPS_PATH = '/steps/';

/** On a response it says that the subgraph takes batches, and on a request that this is one. */
export const BATCH_HEADER = 'x-shardweave-batch';

/** What would have been an HTTP request of its own. */
export interface BatchedCall<Body> {
  readonly headers: IncomingHttpHeaders;
  readonly body: Body;
}

/** What would have been its response. The body is JSON with no line break. */
export interface BatchedAnswer {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  readonly body: string;
}

/** A batch is a JSON array of calls. Its response has a line for each, in the order in which they end. */
export const batchFormat = {
  /** @param calls With their bodies as JSON. */
  request(calls: readonly BatchedCall<string>[]): string {
    return `[${calls.map(({ headers, body }) => `{"headers":${JSON.stringify(headers)},"body":${body}}`).join()}]`;
  },

  line(index: number, { status, headers, body }: BatchedAnswer): string {
    return `${JSON.stringify([index, status, headers])}\t${body}\n`;
  },

  /** @throws If no line starts so. */
  readIndex(start: string): number {
    const [, index] = /^\[(\d+),/.exec(start) ?? [];
    if (index === undefined) throw new SyntaxError('This is not the start of an answer.');
    return Number(index);
  },

  /** @throws If it is no such line. */
  readLine(line: string): [index: number, BatchedAnswer] {
    const tab = line.indexOf('\t');
    const [index, status, headers] = JSON.parse(line.slice(0, tab)) as [number, number, IncomingHttpHeaders];
    return [index, { status, headers, body: line.slice(tab + 1) }];
  },
};
