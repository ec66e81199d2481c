import { isUserId, ownerOf } from '../../../../shared/request/ids.ts';
import { listPage } from '../../../console/data/list-page.ts';
import type { Reply } from '../../../console/http/route.ts';
import type { Visit } from '../../../console/http/visit.ts';
import { badge } from '../../../console/ui/badge.ts';
import { formats } from '../../../console/ui/formats.ts';
import { html } from '../../../console/ui/html.ts';
import { idOfEmail } from '../id-of-email.ts';
import { person } from '../person.ts';
import type { Order } from './order-page.ts';
import { statusTones } from './status-tones.ts';

type Row = Pick<Order, 'id' | 'status' | 'buyer' | 'total' | 'createdAt'>;

export async function orderList(visit: Visit): Promise<Reply> {
  const search = visit.query.get('search')?.trim() ?? '';
  if (!isUserId(search) && ownerOf(search) !== null)
    return { redirect: visit.href(`/orders/${encodeURIComponent(search)}`) };
  const buyer = search.includes('@') ? await idOfEmail(visit, search) : undefined;
  const buyerId = isUserId(search) ? search : buyer?.id;
  return listPage<Row>(visit, {
    title: 'Orders',
    declarations: '$filter: OrderFilter',
    args: 'filter: $filter',
    selection: `id status total { amount currency } createdAt buyer ${person.selection(visit)}`,
    filters: [
      { name: 'search', label: "Buyer's id or email, or the order's id", type: 'search' },
      {
        name: 'status',
        label: 'Status',
        options: [
          ['', 'Any'],
          ...Object.keys(statusTones).map((each) => [each, formats.word(each)] as const),
        ],
      },
    ],
    variables: ({ status }) => (search && !buyerId ? undefined : { filter: { buyerId, status } }),
    // An email that the API refuses is half typed, and matches nothing.
    failure: buyer?.error?.extensions?.code === 'BAD_USER_INPUT' ? undefined : buyer?.error,
    columns: [
      {
        title: 'Order',
        cell: ({ id, createdAt }) =>
          html`<a class="link" href="${visit.href(`/orders/${id}`)}">${id}</a>
            <p class="text-xs text-muted">${formats.instant(createdAt)}</p>`,
      },
      { title: 'Buyer', minor: true, cell: (order) => person.link(visit, order.buyer) },
      { title: 'Status', cell: ({ status }) => badge(statusTones[status], formats.word(status)) },
      { title: 'Total', align: 'end', cell: ({ total }) => formats.money(total) },
    ],
  });
}
