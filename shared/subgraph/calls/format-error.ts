import { GraphQLError, type GraphQLFormattedError } from 'graphql';
import type { Logger } from 'pino';
import { ApiError } from '../../platform/api-error.ts';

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
