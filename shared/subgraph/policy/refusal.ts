import { ApiError } from '../../platform/api-error.ts';
import type { Caller } from '../../request/caller.ts';

/** @param field As `Type.field`. */
export function refusal(caller: Caller | null, field: string): ApiError {
  return caller === null
    ? new ApiError('UNAUTHENTICATED', `Sign in to use ${field}.`)
    : new ApiError('FORBIDDEN', `You may not use ${field} here.`);
}
