import type { ConsoleReply, ConsoleRoutes, Visit } from '../../console/http/visit.ts';
import { FormRefusal, listPage, loadOne } from '../../console/pages/data-pages.ts';
import { badge, card, facts } from '../../console/ui/components.ts';
import { formats } from '../../console/ui/formats.ts';
import { field, postForm } from '../../console/ui/forms.ts';
import { html, type Html } from '../../console/ui/html.ts';
import type { ConsolePage } from '../../console/ui/page.ts';
import { person } from './accounts.ts';

const roles = [
  ['USER', 'User'],
  ['STAFF', 'Staff'],
  ['ADMIN', 'Admin'],
] as const;

interface ListedUser {
  readonly id: string;
  readonly name: string;
  readonly email: string;
  readonly role: string;
  readonly createdAt: string;
}

function userList(visit: Visit): Promise<ConsolePage> {
  return listPage<ListedUser>(visit, {
    title: 'Users',
    declarations: '$filter: UserFilter',
    args: 'filter: $filter, orderBy: NEWEST',
    selection: 'id name email role createdAt',
    filters: [
      { name: 'search', label: 'Name or email', type: 'search' },
      { name: 'role', label: 'Role', options: [['', 'Any'], ...roles] },
    ],
    variables: (filter) => ({ filter }),
    columns: [
      {
        title: 'User',
        cell: (user) => [person.link(visit, user), html`<p class="text-xs text-muted">${user.email}</p>`],
      },
      { title: 'Role', cell: ({ role }) => badge(role === 'USER' ? 'neutral' : 'good', formats.word(role)) },
      { title: 'Id', align: 'end', cell: ({ id }) => id },
      { title: 'Joined', align: 'end', minor: true, cell: ({ createdAt }) => formats.instant(createdAt) },
    ],
  });
}

interface ShownUser {
  readonly name: string;
  readonly email: string;
  readonly role: string;
  readonly customFields: Readonly<Record<string, string | number | boolean>> | null;
  readonly createdAt: string;
  readonly updatedAt: string;
}

const OWN_ROLE = html`<label class="flex items-start gap-2">
  <input class="mt-0.5 size-4 shrink-0 accent-accent" type="checkbox" required />
  This is my own account. With a lower role I am signed out, and cannot undo it.
</label>`;

function roleForm(visit: Visit, id: string, role: string, refusal: FormRefusal | undefined): Html {
  const hint =
    "Staff see every user and order, edit products and ship. Admins also manage accounts. A lower role ends the user's access tokens.";
  const fields = html`<div class="card-body grid gap-4">
    ${field({ name: 'role', label: 'Role', options: roles, value: role, hint, error: refusal?.beside('role') })}
    ${visit.session.admin.id === id && OWN_ROLE}
    <div><button class="button" data-variant="primary">Change the role</button></div>
  </div>`;
  return postForm(visit, visit.href(`/users/${id}/role`), fields);
}

async function userPage(visit: Visit, id: string, refusal?: FormRefusal): Promise<ConsolePage> {
  const user = await loadOne<ShownUser>(
    visit,
    'user',
    id,
    'name email role customFields createdAt updatedAt',
  );
  const custom = Object.entries(user.customFields ?? {}).map(
    ([name, value]) => [`${name} (custom)`, String(value)] as const,
  );
  const account = facts({
    Id: id,
    Email: user.email,
    Joined: formats.instant(user.createdAt),
    Changed: formats.instant(user.updatedAt),
    ...Object.fromEntries(custom),
  });
  const link = (title: string, href: string): Html => html`<a class="button" href="${href}">${title}</a>`;
  return {
    title: user.name,
    status: refusal?.status,
    parent: { title: 'Users', href: visit.href('/users') },
    actions: [
      visit.api.hasField('Query', 'products') &&
        link('Their products', visit.href('/products', { sellerId: id })),
      visit.api.hasField('Query', 'orders') && link('Their orders', visit.href('/orders', { search: id })),
      link('Their shard', visit.href('/locate', { user: id })),
    ],
    body: html`${refusal?.above}
      <div class="grid items-start gap-4 md:grid-cols-2">
        ${card('Account', account)} ${card('Access', roleForm(visit, id, user.role, refusal))}
      </div>`,
  };
}

const CHANGE_ROLE =
  'mutation ($id: ID!, $role: Role!) { updateUser(id: $id, input: { role: $role }) { id } }';

async function changeRole(visit: Visit, id: string): Promise<ConsoleReply> {
  const role = visit.form.get('role') ?? '';
  const { errors } = await visit.ask({ query: CHANGE_ROLE, variables: { id, role } });
  if (errors?.[0]) return userPage(visit, id, new FormRefusal(errors[0], ['role']));
  return visit.finish(`/users/${id}`, `The role is now ${formats.word(role)}.`);
}

export const userRoutes: ConsoleRoutes = {
  'GET /users': userList,
  'GET /users/:id': (visit, { id = '' }) => userPage(visit, id),
  'POST /users/:id/role': (visit, { id = '' }) => changeRole(visit, id),
};
