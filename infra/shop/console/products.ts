import { randomUUID } from 'node:crypto';
import { isUserId } from '../../../shared/request/ids.ts';
import type { CustomField, Tenant } from '../../../shared/request/tenant.ts';
import type { ConsoleReply, ConsoleRoutes, Visit } from '../../console/http/visit.ts';
import { FormRefusal, listPage, loadOne } from '../../console/pages/data-pages.ts';
import type { ApiResult } from '../../console/session/api-client.ts';
import type { ConsoleSession } from '../../console/session/sessions.ts';
import { badge, card, facts } from '../../console/ui/components.ts';
import { formats } from '../../console/ui/formats.ts';
import { field, postForm, type FormField } from '../../console/ui/forms.ts';
import { html, type Html } from '../../console/ui/html.ts';
import type { ConsolePage } from '../../console/ui/page.ts';
import { person, type Person } from './accounts.ts';

interface ProductField extends FormField {
  /** Turns what was typed into the API's value. What it cannot read is passed on, for the API to refuse. */
  readonly read: (text: string) => unknown;
}

const YES_NO = [
  ['false', 'No'],
  ['true', 'Yes'],
] as const;

const asGiven = (text: string): string => text;
const orNull = (text: string): string | null => text || null;

function customField(name: string, declared: CustomField): ProductField {
  const base = { name: `customFields.${name}`, label: name, read: orNull };
  switch (declared.type) {
    case 'boolean':
      return {
        ...base,
        options: [['', 'Not set'], ...YES_NO],
        read: (text) => (text ? text === 'true' : null),
      };
    case 'one-of':
      return {
        ...base,
        options: [['', 'Not set'], ...declared.values.map((value) => [value, value] as const)],
      };
    case 'integer':
      return { ...base, read: (text) => (/^\s*-?\d+\s*$/.test(text) ? Number(text) : orNull(text)) };
    case 'date':
      return { ...base, type: 'date' };
    default:
      return base;
  }
}

/** The controls of the product form, with the tenant's custom fields. */
function productFields({ currency, customFields }: Tenant): ProductField[] {
  return [
    { name: 'name', label: 'Name', required: true, read: asGiven },
    { name: 'sku', label: 'SKU', required: true, read: asGiven },
    { name: 'price', label: `Price in ${currency}`, required: true, read: (text) => text.trim() },
    { name: 'category', label: 'Category', read: orNull },
    {
      name: 'description',
      label: 'Description',
      type: 'paragraphs',
      read: (text) => orNull(text.replaceAll('\r\n', '\n')),
    },
    { name: 'featured', label: 'Featured', options: YES_NO, read: (text) => text === 'true' },
    ...Object.entries(customFields.product ?? {}).map(([name, declared]) => customField(name, declared)),
  ];
}

interface ShownProduct {
  readonly id: string;
  readonly sku: string;
  readonly name: string;
  readonly description: string | null;
  readonly category: string | null;
  readonly featured: boolean;
  readonly price: { readonly amount: string; readonly currency: string };
  readonly stock: number;
  readonly seller: Person;
  readonly customFields: Readonly<Record<string, string | number | boolean>> | null;
  readonly updatedAt: string;
}

function editForm(visit: Visit, product: ShownProduct, refusal: FormRefusal | undefined): Html {
  const { name, sku, category, description, featured, price, customFields } = product;
  const custom = Object.entries(customFields ?? {}).map(
    ([key, value]) => [`customFields.${key}`, value] as const,
  );
  const stored = new Map([
    ...Object.entries({ name, sku, category, description, featured, price: price.amount }),
    ...custom,
  ]);
  const controls = productFields(visit.tenant).map((spec) => {
    const text = String(stored.get(spec.name) ?? '');
    // A control of one line drops line breaks, which must not pass for an edit.
    const was =
      visit.form.get(`was.${spec.name}`) ??
      (spec.type === 'paragraphs' ? text : text.replaceAll(/[\r\n]/g, ''));
    return html`<div class="sm:has-[textarea]:col-span-2">
      <input type="hidden" name="was.${spec.name}" value="${was}" />
      ${field({ ...spec, value: visit.form.get(spec.name) ?? was, error: refusal?.beside(spec.name) })}
    </div>`;
  });
  const fields = html`<div class="card-body grid gap-4 sm:grid-cols-2">
    ${controls}
    <div class="sm:col-span-2"><button class="button" data-variant="primary">Save</button></div>
  </div>`;
  return postForm(visit, visit.href(`/products/${product.id}`), fields);
}

function stockForm(visit: Visit, { id, stock }: ShownProduct, refusal: FormRefusal | undefined): Html {
  const fields = html`<div class="card-body grid gap-4">
    <input type="hidden" name="shown" value="${randomUUID()}" />
    <p>
      <span class="text-xl font-semibold tabular-nums">${formats.number(stock)}</span>
      <span class="text-muted">in stock</span>
    </p>
    ${field({ name: 'by', label: 'Units to add', hint: 'A negative number removes units.', required: true, value: visit.form.get('by'), error: refusal?.beside('by') })}
    <div><button class="button">Adjust the stock</button></div>
  </div>`;
  return postForm(visit, visit.href(`/products/${id}/stock`), fields);
}

async function productPage(visit: Visit, id: string, refusal?: FormRefusal): Promise<ConsolePage> {
  const selection = `id sku name description category featured price { amount currency } stock customFields updatedAt seller ${person.selection(visit)}`;
  const product = await loadOne<ShownProduct>(visit, 'product', id, selection);
  const record = facts({
    Seller: person.link(visit, product.seller),
    Changed: formats.instant(product.updatedAt),
    Id: product.id,
  });
  return {
    title: product.name,
    status: refusal?.status,
    parent: { title: 'Products', href: visit.href('/products') },
    body: html`${refusal?.above}
      <div class="grid items-start gap-4 xl:grid-cols-[2fr_1fr]">
        ${card('Details', editForm(visit, product, refusal))}
        <div class="grid min-w-0 gap-4">
          ${card('Stock', stockForm(visit, product, refusal))} ${card('Record', record)}
        </div>
      </div>`,
  };
}

type ListedProduct = Pick<ShownProduct, 'id' | 'sku' | 'name' | 'category' | 'price' | 'stock' | 'seller'>;

const SORT_CHOICES = [
  ['', 'Newest'],
  ['NAME', 'Name'],
  ['PRICE_ASC', 'Cheapest'],
  ['PRICE_DESC', 'Dearest'],
] as const;

function productList(visit: Visit): Promise<ConsolePage> {
  return listPage<ListedProduct>(visit, {
    title: 'Products',
    declarations: '$filter: ProductFilter, $orderBy: ProductOrder',
    args: 'filter: $filter, orderBy: $orderBy',
    selection: `id sku name category price { amount currency } stock seller ${person.selection(visit)}`,
    filters: [
      { name: 'search', label: 'Name, SKU or description', type: 'search' },
      { name: 'sellerId', label: "Seller's id" },
      { name: 'orderBy', label: 'Sort by', options: SORT_CHOICES },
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

const UPDATE =
  'mutation ($id: ID!, $input: UpdateProductInput!) { updateProduct(id: $id, input: $input) { id } }';

/** Sends only what was edited, so that it undoes nothing that others have changed since the form was shown. */
async function saveProduct(visit: Visit, id: string): Promise<ConsoleReply> {
  const fields = productFields(visit.tenant);
  const input: Record<string, unknown> = {};
  for (const { name, read } of fields) {
    const text = visit.form.get(name);
    if (text === null || text === visit.form.get(`was.${name}`)) continue;
    const [, custom] = name.split('.');
    if (custom === undefined) input[name] = read(text);
    else input.customFields = { ...(input.customFields as object), [custom]: read(text) };
  }
  if (Object.keys(input).length === 0)
    return visit.finish(`/products/${id}`, 'Nothing was changed.', 'neutral');
  const { errors } = await visit.ask({ query: UPDATE, variables: { id, input } });
  if (!errors?.[0]) return visit.finish(`/products/${id}`, 'The product is saved.');
  const names = fields.map(({ name }) => name);
  return productPage(visit, id, new FormRefusal(errors[0], names));
}

const ADJUST_STOCK = 'mutation ($id: ID!, $by: Int!) { adjustStock(id: $id, by: $by) { id } }';
const NOT_WHOLE = {
  message: 'Give a whole number of up to 9 digits, such as 5 or -2.',
  extensions: { field: 'by' },
};

/** Each session's last change of stock, with the form that asked for it. */
const adjustments = new WeakMap<ConsoleSession, { form: string; result: Promise<ApiResult<unknown>> }>();

/** The one form that must not be applied twice, as a double click without JavaScript would. */
function sendOnce(visit: Visit, id: string, by: number): Promise<ApiResult<unknown>> {
  const shown = visit.form.get('shown');
  const form = `${shown} ${id} ${by}`;
  const last = adjustments.get(visit.session);
  if (shown && last?.form === form) return last.result;
  const result = visit.ask({ query: ADJUST_STOCK, variables: { id, by } });
  adjustments.set(visit.session, { form, result });
  return result;
}

async function adjustStock(visit: Visit, id: string): Promise<ConsoleReply> {
  const by = visit.form.get('by')?.trim() ?? '';
  const error = /^[+-]?\d{1,9}$/.test(by) ? (await sendOnce(visit, id, Number(by))).errors?.[0] : NOT_WHOLE;
  return error
    ? productPage(visit, id, new FormRefusal(error, ['by']))
    : visit.finish(`/products/${id}`, 'The stock is adjusted.');
}

export const productRoutes: ConsoleRoutes = {
  'GET /products': productList,
  'GET /products/:id': (visit, { id = '' }) => productPage(visit, id),
  'POST /products/:id': (visit, { id = '' }) => saveProduct(visit, id),
  'POST /products/:id/stock': (visit, { id = '' }) => adjustStock(visit, id),
};
