import { readBoolean, type RowReader } from '../../../ops/transfer/columns/row-reader.ts';
import type { SheetRow } from '../../../ops/transfer/formats/sheet.ts';
import {
  derivedSku,
  isOnSale,
  known,
  leafCategory,
  NO_PRODUCT,
  shopStock,
  UNPUBLISHED,
  variantName,
  type Dialect,
} from './dialect.ts';

const OPTIONS = Array.from({ length: 20 }, (_, index) => `option${index + 1}`);

const unescapeCommas = (text: string): string => text.replaceAll('\\,', ',');

/** The cell is a list, as in `simple, downloadable`. */
function isType(row: SheetRow, reader: RowReader, type: string): boolean {
  return reader
    .peek(row, 'type')
    .toLowerCase()
    .split(/\s*,\s*/)
    .includes(type);
}

function stockOf(row: SheetRow, reader: RowReader): number | undefined {
  // Variations that share their parent's units cannot each have them all.
  const own = reader.peek(row, 'stock') === 'parent' ? undefined : shopStock(row, reader);
  return own ?? (readBoolean(reader.peek(row, 'inStock')) === false ? 0 : undefined);
}

/** A variation names its parent by SKU or as `id:42`, and may stand before it. */
export const woocommerce: Dialect = {
  name: 'WooCommerce',
  fields: [
    known('shopId', 'ID'),
    known('type', 'Type'),
    known('parent', 'Parent'),
    known('sku', 'SKU'),
    known('name', 'Name'),
    known('price', 'Regular price'),
    known('stock', 'Stock'),
    known('inStock', 'In stock?'),
    known('description', 'Description', 'Short description'),
    known('category', 'Categories'),
    known('featured', 'Is featured?'),
    known('published', 'Published'),
    ...OPTIONS.map((option, index) => known(option, `Attribute ${index + 1} value(s)`)),
  ],

  recognises: (keys) =>
    keys.has('regularprice') &&
    !keys.has('price') &&
    ['type', 'published', 'parent'].some((key) => keys.has(key)),

  parentKeys: (row, reader) =>
    isType(row, reader, 'variable') || isType(row, reader, 'variable-subscription')
      ? [reader.peek(row, 'sku'), `id:${reader.peek(row, 'shopId')}`]
      : [],

  read(row, reader, inherit) {
    const isParent = this.parentKeys(row, reader).length > 0 || isType(row, reader, 'grouped');
    if (isParent) return NO_PRODUCT;
    const parentKey = reader.peek(row, 'parent');
    const isVariation = parentKey !== '' || isType(row, reader, 'variation');
    const parent = parentKey ? inherit(parentKey) : undefined;
    if (![row, parent ?? row].every((it) => isOnSale(it, reader, 'published'))) return UNPUBLISHED;
    // A variation's own name has its options only if they are few, and it is never marked as featured.
    if (parent) for (const field of ['name', 'featured']) reader.set(row, field, reader.cell(parent, field));
    const options = isVariation
      ? OPTIONS.map((field) => unescapeCommas(reader.peek(row, field))).filter(Boolean)
      : [];
    const name = reader
      .text(row, 'name')
      ?.replace(` - ${options.join(', ')}`, (it) => (isVariation ? '' : it));
    const id = reader.peek(row, 'shopId');
    const category = leafCategory(reader.text(row, 'category')?.split(/(?<!\\),/)[0]);
    return {
      sku: reader.code(row, 'sku') || (id ? `wc-${id}` : derivedSku(name, options)),
      name: variantName(name, options),
      description: reader
        .text(row, 'description')
        ?.replace(/\r?\\(\\?)n/g, (_, kept) => (kept ? '\\n' : '\n')),
      category: category && unescapeCommas(category).replaceAll('&amp;', '&'),
      stock: stockOf(row, reader),
    };
  },
};
