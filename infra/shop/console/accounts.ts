import type { GraphQLFormattedError } from 'graphql';
import type { Storage } from '../../../shared/data/storage.ts';
import { Claims } from '../../../shared/data/store/claims.ts';
import { atMost } from '../../../shared/platform/time.ts';
import { isUserId } from '../../../shared/request/ids.ts';
import type { Visit } from '../../console/http/visit.ts';
import type { ApiResult } from '../../console/session/api-client.ts';
import { html, type Content } from '../../console/ui/html.ts';

export type Person = { readonly id: string; readonly name?: string } | null;

/** A seller or a buyer. Without the users subgraph they are only an id. */
export const person = {
  selection: ({ api }: Visit): string => (api.hasField('User', 'name') ? '{ id name }' : '{ id }'),

  link(visit: Visit, user: Person): Content {
    if (!user) return html`<span class="text-muted">Unknown</span>`;
    return user.name === undefined
      ? `User ${user.id}`
      : html`<a class="link" href="${visit.href(`/users/${user.id}`)}">${user.name}</a>`;
  },
};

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

export interface FoundUser {
  readonly id: string;
  /** Undefined if there is no users subgraph to ask. */
  readonly lookup: ApiResult<{ user: { name: string; email: string | null } | null }> | undefined;
}

const BY_ID = 'query ($id: ID!) { user(id: $id) { name email } }';
const DIRECTORY_MS = 3000;

async function ownerOfEmail(
  visit: Visit,
  { directory }: Storage,
  email: string,
): Promise<string | { problem: string }> {
  const { id, error } = await idOfEmail(visit, email);
  if (!error) return id ?? { problem: 'No user has this email.' };
  if (error.extensions?.code !== 'UNAVAILABLE') return { problem: error.message };
  // That list needs every shard, and it is when one is down that people ask whom it affects.
  const value = email.toLowerCase().normalize();
  const claims = new Claims(directory, visit.tenant, 'email').find([value]);
  return (
    (await atMost(DIRECTORY_MS, claims).catch(() => undefined))?.get(value)?.userId ?? {
      problem: error.message,
    }
  );
}

export async function findUser(
  visit: Visit,
  storage: Storage,
  idOrEmail: string,
): Promise<FoundUser | { problem: string }> {
  if (!isUserId(idOrEmail) && !idOrEmail.includes('@'))
    return { problem: 'Give an email, or an id such as 42.' };
  const id = isUserId(idOrEmail) ? idOrEmail : await ownerOfEmail(visit, storage, idOrEmail);
  if (typeof id !== 'string') return id;
  return {
    id,
    lookup: visit.api.accepts(BY_ID)
      ? await visit.ask({ query: BY_ID, variables: { id }, explain: true })
      : undefined,
  };
}
