import { listPage } from '../../../console/data/list-page.ts';
import type { Visit } from '../../../console/http/visit.ts';
import { badge } from '../../../console/ui/badge.ts';
import { formats } from '../../../console/ui/formats.ts';
import { html } from '../../../console/ui/html.ts';
import type { Page } from '../../../console/ui/page.ts';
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
