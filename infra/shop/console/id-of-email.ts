import type { GraphQLFormattedError } from 'graphql';
import type { Visit } from '../../console/http/visit.ts';

const BY_EMAIL = 'query ($email: String) { users(filter: { email: $email }, first: 1) { nodes { id } } }';

/** Gives neither an id nor an error if nobody has the email. */
export async function idOfEmail(
  visit: Visit,
  email: string,
): Promise<{ id?: string; error?: GraphQLFormattedError }> {
  if (!visit.api.accepts(BY_EMAIL))
    return { error: { message: 'This schema has no accounts to find by email. Give an id.' } };
  const { data, errors } = await visit.ask<{ users: { nodes: { id: string }[] } | null }>({
    query: BY_EMAIL,
    variables: { email },
  });
  return { id: data?.users?.nodes[0]?.id, error: errors?.[0] };
}
