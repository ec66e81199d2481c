import { loadOne } from '../../../console/data/load-one.ts';
import type { Visit } from '../../../console/http/visit.ts';
import { badge } from '../../../console/ui/badge.ts';
import { card } from '../../../console/ui/card.ts';
import { confirmedAction } from '../../../console/ui/confirmed-action.ts';
import { facts } from '../../../console/ui/facts.ts';
import { formats } from '../../../console/ui/formats.ts';
import { html, type Content } from '../../../console/ui/html.ts';
import type { Page } from '../../../console/ui/page.ts';
import { table, type Column } from '../../../console/ui/table.ts';
import { person, type Person } from '../person.ts';
import { statusTones } from './status-tones.ts';

type Money = { readonly amount: string; readonly currency: string };

interface Line {
  readonly product: { readonly id: string } | null;
  readonly name: string;
  readonly quantity: number;
  readonly unitPrice: Money;
}

export interface Order {
  readonly id: string;
  readonly status: keyof typeof statusTones;
  readonly buyer: Person;
  readonly lines: readonly Line[];
  readonly total: Money;
  readonly archived: boolean;
  readonly createdAt: string;
  readonly updatedAt: string;
}

function actions(visit: Visit, { id, status }: Order): Content {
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

export async function orderPage(visit: Visit, id: string): Promise<Page> {
  const selection = `id status archived createdAt updatedAt total { amount currency } buyer ${person.selection(visit)}
    lines { name quantity unitPrice { amount currency } product { id } }`;
  const order = await loadOne<Order>(visit, 'order', id, selection);
  const columns: Column<Line>[] = [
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
