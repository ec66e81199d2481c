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

/** @param what The subject of the message: `Shard shard1`. A name, never an address. */
export function unavailable(what: string, cause?: unknown): ApiError {
  return new ApiError('UNAVAILABLE', `${what} is unavailable. Try again shortly.`, {}, cause);
}

/** A write was sent and its answer was lost, so repeating it might apply it twice. */
export function inDoubt(what: string, cause?: unknown): ApiError {
  const message = `${what} did not confirm the write, which may or may not have been applied. Check before repeating it.`;
  return new ApiError('UNAVAILABLE', message, { inDoubt: true }, cause);
}

/**
 * @param what Starts the message: `More than 10 requests in 60 s`.
 * @param limit The key of the setting, within `rateLimit`.
 */
export function rateLimited(what: string, limit: string, max: number, waitMs: number): ApiError {
  const retryAfter = Math.ceil(waitMs / 1000);
  return new ApiError('RATE_LIMITED', `${what} (rateLimit.${limit}). Try again in ${retryAfter} s.`, {
    limit,
    max,
    retryAfter,
  });
}

/**
 * The BAD_USER_INPUT error to throw for one field of a client's input.
 *
 * @param path From the argument down: `lines.0.quantity`. Its last name becomes `extensions.field`.
 * @param problem Completes a sentence that begins with the path: `must not be empty`.
 */
export function badInput(path: string, problem: string): ApiError {
  const field = path.split('.').findLast((part) => !/^\d+$/.test(part));
  return new ApiError(
    'BAD_USER_INPUT',
    `${path} ${problem}.`,
    field === path ? { field } : { field, inputPath: path },
  );
}
