import { randomUUID } from 'node:crypto';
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
import { person, type Person } from '../person.ts';
import { productFields } from './product-fields.ts';

export interface Product {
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

function editForm(visit: Visit, product: Product, rejection: Rejection | undefined): Html {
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
      ${field({ ...spec, value: visit.form.get(spec.name) ?? was, error: rejection?.beside(spec.name) })}
    </div>`;
  });
  const fields = html`<div class="card-body grid gap-4 sm:grid-cols-2">
    ${controls}
    <div class="sm:col-span-2"><button class="button" data-variant="primary">Save</button></div>
  </div>`;
  return postForm(visit, visit.href(`/products/${product.id}`), fields);
}

function stockForm(visit: Visit, { id, stock }: Product, rejection: Rejection | undefined): Html {
  const fields = html`<div class="card-body grid gap-4">
    <input type="hidden" name="shown" value="${randomUUID()}" />
    <p>
      <span class="text-xl font-semibold tabular-nums">${formats.number(stock)}</span>
      <span class="text-muted">in stock</span>
    </p>
    ${field({ name: 'by', label: 'Units to add', hint: 'A negative number removes units.', required: true, value: visit.form.get('by'), error: rejection?.beside('by') })}
    <div><button class="button">Adjust the stock</button></div>
  </div>`;
  return postForm(visit, visit.href(`/products/${id}/stock`), fields);
}

export async function productPage(visit: Visit, id: string, rejection?: Rejection): Promise<Page> {
  const selection = `id sku name description category featured price { amount currency } stock customFields updatedAt seller ${person.selection(visit)}`;
  const product = await loadOne<Product>(visit, 'product', id, selection);
  const record = facts({
    Seller: person.link(visit, product.seller),
    Changed: formats.instant(product.updatedAt),
    Id: product.id,
  });
  return {
    title: product.name,
    status: rejection?.status,
    parent: { title: 'Products', href: visit.href('/products') },
    body: html`${rejection?.above}
      <div class="grid items-start gap-4 xl:grid-cols-[2fr_1fr]">
        ${card('Details', editForm(visit, product, rejection))}
        <div class="grid min-w-0 gap-4">
          ${card('Stock', stockForm(visit, product, rejection))} ${card('Record', record)}
        </div>
      </div>`,
  };
}
