import { ApiError } from '../errors/api-error.ts';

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
