import { loadOne } from '../../../console/data/load-one.ts';
import type { Rejection } from '../../../console/data/rejection.ts';
import type { Visit } from '../../../console/http/visit.ts';
import { card } from '../../../console/ui/card.ts';
import { facts } from '../../../console/ui/facts.ts';
import { field } from '../../../console/ui/field.ts';
import { formats } from '../../../console/ui/formats.ts';
import { html, type Html } from '../../../console/ui/html.ts';
import type { Page } from '../../../console/ui/page.ts';
import { postForm } from '../../../console/ui/post-form.ts';
import { roles } from './roles.ts';

interface User {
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

function roleForm(visit: Visit, id: string, role: string, rejection: Rejection | undefined): Html {
  const hint =
    "Staff see every user and order, edit products and ship. Admins also manage accounts. A lower role ends the user's access tokens.";
  const fields = html`<div class="card-body grid gap-4">
    ${field({ name: 'role', label: 'Role', options: roles, value: role, hint, error: rejection?.beside('role') })}
    ${visit.session.admin.id === id && OWN_ROLE}
    <div><button class="button" data-variant="primary">Change the role</button></div>
  </div>`;
  return postForm(visit, visit.href(`/users/${id}/role`), fields);
}

export async function userPage(visit: Visit, id: string, rejection?: Rejection): Promise<Page> {
  const user = await loadOne<User>(visit, 'user', id, 'name email role customFields createdAt updatedAt');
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
    status: rejection?.status,
    parent: { title: 'Users', href: visit.href('/users') },
    actions: [
      visit.api.hasField('Query', 'products') &&
        link('Their products', visit.href('/products', { sellerId: id })),
      visit.api.hasField('Query', 'orders') && link('Their orders', visit.href('/orders', { search: id })),
      link('Their shard', visit.href('/locate', { user: id })),
    ],
    body: html`${rejection?.above}
      <div class="grid items-start gap-4 md:grid-cols-2">
        ${card('Account', account)} ${card('Access', roleForm(visit, id, user.role, rejection))}
      </div>`,
  };
}
