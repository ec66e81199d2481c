import { isUserId, ownerOf } from '../../../shared/request/ids.ts';
import type { ConsoleReply, ConsoleRoutes, Visit } from '../../console/http/visit.ts';
import { listPage, loadOne } from '../../console/pages/data-pages.ts';
import { badge, card, facts, table, type TableColumn, type Tone } from '../../console/ui/components.ts';
import { formats } from '../../console/ui/formats.ts';
import { confirmedAction } from '../../console/ui/forms.ts';
import { html, type Content } from '../../console/ui/html.ts';
import type { ConsolePage } from '../../console/ui/page.ts';
import { idOfEmail, person, type Person } from './accounts.ts';

const statusTones = {
  PENDING: 'warn',
  CONFIRMED: 'good',
  SHIPPED: 'neutral',
  CANCELLED: 'neutral',
  REJECTED: 'bad',
} as const satisfies Record<string, Tone>;

type ShownMoney = { readonly amount: string; readonly currency: string };

interface ShownLine {
  readonly product: { readonly id: string } | null;
  readonly name: string;
  readonly quantity: number;
  readonly unitPrice: ShownMoney;
}

interface ShownOrder {
  readonly id: string;
  readonly status: keyof typeof statusTones;
  readonly buyer: Person;
  readonly lines: readonly ShownLine[];
  readonly total: ShownMoney;
  readonly archived: boolean;
  readonly createdAt: string;
  readonly updatedAt: string;
}

function actions(visit: Visit, { id, status }: ShownOrder): Content {
  const cancel = confirmedAction(visit, {
    id: 'cancel',
    url: visit.href(`/orders/${id}/cancel`),
    label: 'Cancel…',
    question: 'Cancel this order?',
    consequence: 'Its units go back into stock. This cannot be undone.',
    answer: 'Cancel the order',
    tone: 'danger',
  });
  const ship = confirmedAction(visit, {
    id: 'ship',
    url: visit.href(`/orders/${id}/ship`),
    label: 'Ship…',
    question: 'Mark this order as shipped?',
    consequence: 'Nobody can cancel it afterwards. This cannot be undone.',
    answer: 'Ship the order',
    tone: 'primary',
  });
  return status === 'CONFIRMED' ? [cancel, ship] : status === 'PENDING' && cancel;
}

async function orderPage(visit: Visit, id: string): Promise<ConsolePage> {
  const selection = `id status archived createdAt updatedAt total { amount currency } buyer ${person.selection(visit)}
    lines { name quantity unitPrice { amount currency } product { id } }`;
  const order = await loadOne<ShownOrder>(visit, 'order', id, selection);
  const columns: TableColumn<ShownLine>[] = [
    {
      title: 'Product',
      cell: ({ product, name }) =>
        product ? html`<a class="link" href="${visit.href(`/products/${product.id}`)}">${name}</a>` : name,
    },
    { title: 'Units', align: 'end', cell: ({ quantity }) => formats.number(quantity) },
    { title: 'Unit price', align: 'end', cell: ({ unitPrice }) => formats.money(unitPrice) },
  ];
  const total = html`<p
    class="flex justify-between border-t border-line px-4 py-3 font-semibold tabular-nums"
  >
    <span>Total</span> ${formats.money(order.total)}
  </p>`;
  const summary = facts({
    Status: badge(statusTones[order.status], formats.word(order.status)),
    Buyer: order.archived ? 'A closed account' : person.link(visit, order.buyer),
    Placed: formats.instant(order.createdAt),
    Changed: formats.instant(order.updatedAt),
  });
  return {
    title: `Order ${order.id}`,
    parent: { title: 'Orders', href: visit.href('/orders') },
    actions: actions(visit, order),
    body: html`<div class="grid items-start gap-4 xl:grid-cols-[2fr_1fr]">
      ${card('Lines', [table('Lines', columns, order.lines), total])} ${card('Summary', summary)}
    </div>`,
  };
}

type ListedOrder = Pick<ShownOrder, 'id' | 'status' | 'buyer' | 'total' | 'createdAt'>;

async function orderList(visit: Visit): Promise<ConsoleReply> {
  const search = visit.query.get('search')?.trim() ?? '';
  if (!isUserId(search) && ownerOf(search) !== null)
    return { redirect: visit.href(`/orders/${encodeURIComponent(search)}`) };
  const buyer = search.includes('@') ? await idOfEmail(visit, search) : undefined;
  const buyerId = isUserId(search) ? search : buyer?.id;
  return listPage<ListedOrder>(visit, {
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

const NEWS = { cancelOrder: 'The order is cancelled.', shipOrder: 'The order is shipped.' };

async function actOnOrder(visit: Visit, id: string, mutation: keyof typeof NEWS): Promise<ConsoleReply> {
  const { errors } = await visit.ask({
    query: `mutation ($id: ID!) { ${mutation}(id: $id) { id } }`,
    variables: { id },
  });
  return errors?.[0]
    ? visit.finish(`/orders/${id}`, errors[0].message, 'bad')
    : visit.finish(`/orders/${id}`, NEWS[mutation]);
}

export const orderRoutes: ConsoleRoutes = {
  'GET /orders': orderList,
  'GET /orders/:id': (visit, { id = '' }) => orderPage(visit, id),
  'POST /orders/:id/cancel': (visit, { id = '' }) => actOnOrder(visit, id, 'cancelOrder'),
  'POST /orders/:id/ship': (visit, { id = '' }) => actOnOrder(visit, id, 'shipOrder'),
};
