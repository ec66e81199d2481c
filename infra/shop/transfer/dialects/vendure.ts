import {
  derivedSku,
  isOnSale,
  known,
  NO_PRODUCT,
  shopStock,
  UNPUBLISHED,
  variantName,
  type Dialect,
} from './dialect.ts';

const list = (text: string): string[] =>
  text
    .split('|')
    .map((it) => it.trim())
    .filter(Boolean);

/** Facets run from the general to the specific: `category:Garden|category:Tools|brand:Acme`. */
function categoryOf(facets: string): string {
  const categories = list(facets).flatMap((facet) => /^category\s*:(.*)/i.exec(facet)?.[1] ?? []);
  return categories.at(-1) ?? '';
}

/** A row without a name is a further variant of the last row that has one. */
export const vendure: Dialect = {
  name: 'Vendure',
  fields: [
    known('handle', 'slug'),
    known('options', 'optionValues'),
    known('published', 'enabled'),
    known('facets', 'facets'),
    known('stock', 'stockOnHand', 'stock'),
    ...['sku', 'name', 'price', 'description', 'category', 'featured'].map((name) => known(name, name)),
  ],

  recognises: (keys) =>
    ['slug', 'facets', 'optiongroups', 'optionvalues'].filter((mark) =>
      [...keys].some((key) => key.startsWith(mark)),
    ).length >= 2,

  parentKeys: (row, reader) => (reader.peek(row, 'name') ? [''] : []),

  read(row, reader, inherit) {
    const options = list(reader.peek(row, 'options'));
    const isVariant =
      options.length > 0 || reader.peek(row, 'sku') !== '' || reader.peek(row, 'price') !== '';
    inherit(undefined);
    if (!isVariant) return NO_PRODUCT;
    if (!isOnSale(row, reader, 'published')) return UNPUBLISHED;
    const name = reader.text(row, 'name');
    const facets = reader.text(row, 'facets');
    return {
      sku: reader.code(row, 'sku') || derivedSku(reader.peek(row, 'handle') || name, options),
      name: variantName(name, options),
      description: reader.text(row, 'description'),
      category: reader.text(row, 'category') || (facets && categoryOf(facets)),
      stock: shopStock(row, reader),
    };
  },
};
