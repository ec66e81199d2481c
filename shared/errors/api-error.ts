import { GraphQLError } from 'graphql';

/** What a client finds in an error's `extensions.code`. */
export type ErrorCode =
  | 'UNAUTHENTICATED'
  | 'FORBIDDEN'
  | 'BAD_USER_INPUT'
  | 'NOT_FOUND'
  | 'CONFLICT'
  | 'OUT_OF_STOCK'
  | 'RATE_LIMITED'
  | 'LIMIT_EXCEEDED'
  | 'UNKNOWN_TENANT'
  | 'UNAVAILABLE';

/**
 * An error whose message and extensions a client may see. Anything else that a resolver throws is logged,
 * and reaches the client as INTERNAL_SERVER_ERROR with no detail.
 *
 * @example
 * throw new ApiError('CONFLICT', 'You have reviewed this product already.', { field: 'productId' });
 */
export class ApiError extends GraphQLError {
  readonly code: ErrorCode;

  /** @param cause Goes to the log, never to the client. */
  constructor(code: ErrorCode, message: string, extensions: Record<string, unknown> = {}, cause?: unknown) {
    super(message, { extensions: { code, ...extensions } });
    this.code = code;
    if (cause !== undefined) this.cause = cause;
  }
}

/** Whether something thrown is an `ApiError` with this code. */
export function hasCode(error: unknown, code: ErrorCode): error is ApiError {
  return error instanceof ApiError && error.code === code;
}
