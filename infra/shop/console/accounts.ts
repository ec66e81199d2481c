import type { GraphQLFormattedError } from 'graphql';
import { Claims } from '../../../shared/data/store/claims.ts';
import { Directory } from '../../../shared/data/topology/directory.ts';
import { atMost } from '../../../shared/platform/time.ts';
import type { Visit } from '../../console/http/visit.ts';
import type { AccountFinder } from '../../console/pages/locate.ts';
import type { PasswordSignIn } from '../../console/session/admins.ts';
import { html, type Content } from '../../console/ui/html.ts';

const DIRECTORY_MS = 3000;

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

const BY_ID = 'query ($id: ID!) { user(id: $id) { name email } }';

async function ownerOfEmail(
  visit: Visit,
  directory: Directory,
  email: string,
): Promise<string | { problem: string }> {
  const { id, error } = await idOfEmail(visit, email);
  if (!error) return id ?? { problem: 'No user has this email.' };
  if (error.extensions?.code !== 'UNAVAILABLE') return { problem: error.message };
  // That list needs every shard, and it is when one is down that people ask whom it affects.
  const value = email.toLowerCase().normalize();
  const claims = new Claims(directory, visit.tenant, 'email').find([value]);
  const found = await atMost(DIRECTORY_MS, claims).catch(() => undefined);
  return found?.get(value)?.userId ?? { problem: error.message };
}

export const accountFinder: AccountFinder = {
  ownerOfEmail,
  lookUp: async (visit, id) =>
    visit.api.accepts(BY_ID) ? visit.ask({ query: BY_ID, variables: { id }, explain: true }) : undefined,
  pathOf: (id) => `/users/${id}`,
};

const SESSION = '{ accessToken refreshToken expiresAt }';

export const passwordSignIn: PasswordSignIn = {
  login: `mutation ($email: String!, $password: String!) { session: login(email: $email, password: $password) ${SESSION} }`,
  refresh: `mutation ($token: String!) { session: refreshSession(refreshToken: $token) ${SESSION} }`,
  logout: 'mutation ($token: String!) { logout(refreshToken: $token) }',
};
