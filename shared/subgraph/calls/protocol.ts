// What passes between a subgraph and those who call it: requests, batches and errors.
import type { IncomingHttpHeaders } from 'node:http';
import { GraphQLError, type FormattedExecutionResult, type GraphQLFormattedError } from 'graphql';
import type { Logger } from 'pino';
import { ApiError } from '../../platform/api-error.ts';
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

/** What a client may see of an error. Anything that was not meant for a client is logged instead. */
export function formatError(error: unknown, logger: Logger): GraphQLFormattedError {
  const located = error instanceof GraphQLError ? error : undefined;
  const thrown = located?.originalError ?? error;
  const path = located?.path && { path: located.path };
  if (thrown instanceof ApiError) {
    if (thrown.cause !== undefined) logger.debug({ err: thrown, ...path }, 'A dependency failed');
    return { message: thrown.message, ...path, extensions: { ...thrown.extensions } };
  }
  // Without a path it is GraphQL's own verdict on the request.
  if (located && !path && thrown instanceof GraphQLError) {
    return { message: located.message, extensions: { code: 'BAD_USER_INPUT', ...located.extensions } };
  }
  logger.error({ err: thrown, ...path }, 'A resolver or step failed');
  return { message: 'Internal server error.', ...path, extensions: { code: 'INTERNAL_SERVER_ERROR' } };
}
