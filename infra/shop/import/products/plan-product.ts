import { isDeepStrictEqual } from 'node:util';
import { applyCustomFields, Currency, type CustomValues, type Tenant } from '../../../../shared/index.ts';
import type { ProductValue } from './product-value.ts';

/** The columns that an import writes, under their names in the table. */
export interface ProductColumns {
  readonly name: string;
  readonly description: string | null;
  readonly category: string | null;
  readonly featured: boolean;
  readonly price: string;
  readonly stock: number;
  readonly custom_fields: CustomValues;
  readonly imported_stock: number | null;
}

export interface StockOptions {
  /** When the file's stock replaces that of a product that exists. */
  readonly updateStock?: 'changed' | 'always' | 'never' | undefined;
  /** For a new product whose row has no figure. */
  readonly defaultStock?: number | undefined;
}

/**
 * What the product is to be, and whether a client could tell that from what it was.
 *
 * A figure that the last import has already given is old news: orders have counted down from it since, and to set it
 * again would sell their units twice.
 */
export function planProduct(
  tenant: Tenant,
  value: ProductValue,
  old: ProductColumns | undefined,
  { updateStock = 'changed', defaultStock = 0 }: StockOptions,
): { columns: ProductColumns; differs: boolean } {
  const isNews =
    updateStock === 'always' || (updateStock === 'changed' && value.stock !== old?.imported_stock);
  const columns = {
    name: value.name,
    description: value.description === undefined ? (old?.description ?? null) : value.description,
    category: value.category === undefined ? (old?.category ?? null) : value.category,
    featured: value.featured ?? old?.featured ?? false,
    price: value.price,
    stock: (isNews || !old ? value.stock : undefined) ?? old?.stock ?? defaultStock,
    custom_fields: applyCustomFields(tenant, 'product', value.customFields, old?.custom_fields),
    imported_stock: value.stock ?? old?.imported_stock ?? null,
  };
  const before = old && {
    ...old,
    price: Currency.of(tenant.currency).money(old.price).amount,
    imported_stock: columns.imported_stock,
  };
  return { columns, differs: !isDeepStrictEqual(columns, before) };
}
