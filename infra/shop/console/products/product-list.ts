import { isUserId } from '../../../../shared/request/ids.ts';
import { listPage } from '../../../console/data/list-page.ts';
import type { Visit } from '../../../console/http/visit.ts';
import { badge } from '../../../console/ui/badge.ts';
import { formats } from '../../../console/ui/formats.ts';
import { html } from '../../../console/ui/html.ts';
import type { Page } from '../../../console/ui/page.ts';
import { person } from '../person.ts';
import type { Product } from './product-page.ts';

type Row = Pick<Product, 'id' | 'sku' | 'name' | 'category' | 'price' | 'stock' | 'seller'>;

const ORDERS = [
  ['', 'Newest'],
  ['NAME', 'Name'],
  ['PRICE_ASC', 'Cheapest'],
  ['PRICE_DESC', 'Dearest'],
] as const;

export function productList(visit: Visit): Promise<Page> {
  return listPage<Row>(visit, {
    title: 'Products',
    declarations: '$filter: ProductFilter, $orderBy: ProductOrder',
    args: 'filter: $filter, orderBy: $orderBy',
    selection: `id sku name category price { amount currency } stock seller ${person.selection(visit)}`,
    filters: [
      { name: 'search', label: 'Name, SKU or description', type: 'search' },
      { name: 'sellerId', label: "Seller's id" },
      { name: 'orderBy', label: 'Sort by', options: ORDERS },
    ],
    variables: ({ orderBy = 'NEWEST', ...filter }) =>
      filter.sellerId && !isUserId(filter.sellerId) ? undefined : { filter, orderBy },
    columns: [
      {
        title: 'Product',
        cell: ({ id, name, sku }) =>
          html`<a class="link" href="${visit.href(`/products/${id}`)}">${name}</a>
            <p class="text-xs text-muted">${sku}</p>`,
      },
      { title: 'Category', minor: true, cell: ({ category }) => category },
      { title: 'Seller', minor: true, cell: ({ seller }) => person.link(visit, seller) },
      {
        title: 'Stock',
        align: 'end',
        cell: ({ stock }) => (stock === 0 ? badge('warn', 'Sold out') : formats.number(stock)),
      },
      { title: 'Price', align: 'end', cell: ({ price }) => formats.money(price) },
    ],
  });
}
