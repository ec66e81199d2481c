import type { GraphQLFormattedError } from 'graphql';

const STATUS = new Map<unknown, number>([
  ['UNAUTHENTICATED', 403],
  ['FORBIDDEN', 403],
  ['NOT_FOUND', 404],
  ['RATE_LIMITED', 429],
  ['INTERNAL_SERVER_ERROR', 500],
  ['UNAVAILABLE', 503],
]);

/** The HTTP status of a page that shows an API call's errors. */
export function statusOf(errors: readonly GraphQLFormattedError[] | undefined): number {
  return errors?.[0] ? (STATUS.get(errors[0].extensions?.code) ?? 422) : 200;
}
