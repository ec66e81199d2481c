import type { Visit } from '../../http/visit.ts';
import { badge } from '../../ui/badge.ts';
import { formats } from '../../ui/formats.ts';
import { html } from '../../ui/html.ts';
import type { Page } from '../../ui/page.ts';
import { listPage } from '../list-page.ts';
import { person } from '../person.ts';
import { roles } from './roles.ts';

interface Row {
  readonly id: string;
  readonly name: string;
  readonly email: string;
  readonly role: string;
  readonly createdAt: string;
}

export function userList(visit: Visit): Promise<Page> {
  return listPage<Row>(visit, {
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
