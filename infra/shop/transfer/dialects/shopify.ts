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

const OPTIONS = ['option1', 'option2', 'option3'];

/** Under its older column names and its current ones. Rows share a handle, and the one with the title is the parent. */
export const shopify: Dialect = {
  name: 'Shopify',
  fields: [
    known('handle', 'Handle', 'URL handle'),
    known('sku', 'Variant SKU', 'SKU'),
    known('name', 'Title'),
    known('price', 'Variant Price', 'Price'),
    known('stock', 'Variant Inventory Qty', 'Inventory quantity'),
    known('description', 'Body (HTML)', 'Description'),
    known('category', 'Type', 'Custom Product Type', 'Product category', 'Standardized Product Type'),
    known('featured', 'Featured'),
    known('published', 'Published', 'Published on online store'),
    known('status', 'Status'),
    ...OPTIONS.map((option) => known(option, `${option} value`)),
  ],

  recognises: (keys) =>
    keys.has('title') &&
    (keys.has('urlhandle') || (keys.has('handle') && (keys.has('variantprice') || keys.has('option1value')))),

  parentKeys: (row, reader) => (reader.peek(row, 'name') ? [reader.peek(row, 'handle')] : []),

  read(row, reader, inherit) {
    if (!['sku', 'price', ...OPTIONS].some((field) => reader.peek(row, field))) return NO_PRODUCT;
    const handle = reader.peek(row, 'handle');
    if (handle) inherit(handle);
    if (!isOnSale(row, reader, 'status') || !isOnSale(row, reader, 'published')) return UNPUBLISHED;
    const options = OPTIONS.map((field) => reader.peek(row, field)).filter(
      (it) => it && it !== 'Default Title',
    );
    if (options.length === 0 && !reader.peek(row, 'sku') && !reader.peek(row, 'price')) return NO_PRODUCT;
    const name = reader.text(row, 'name');
    return {
      sku: reader.code(row, 'sku') || derivedSku(handle || name, options),
      name: variantName(name, options),
      description: reader.text(row, 'description'),
      category: leafCategory(reader.text(row, 'category')),
      stock: shopStock(row, reader),
    };
  },
};
