import { withSynonyms } from '../../../ops/transfer/columns/match-columns.ts';
import { isOnSale, OFF_SALE, UNPUBLISHED, type Dialect } from './dialect.ts';

/** Our own columns, one product a row. */
export const plain: Dialect = {
  name: 'Shardweave',
  fields: [
    withSynonyms(
      'sku',
      'product sku, item sku, product code, item code, code, article number, item number, item no, part number, reference',
    ),
    withSynonyms('name', 'product name, title, product title, item name, product, item'),
    {
      ...withSynonyms(
        'price',
        'unit price, product price, regular price, retail price, selling price, sales price, list price, price amount',
      ),
      numeric: true,
    },
    {
      ...withSynonyms(
        'stock',
        'quantity, qty, inventory, stock quantity, stock qty, stock level, inventory quantity, on hand, stock on hand, quantity on hand, units in stock',
      ),
      numeric: true,
    },
    withSynonyms(
      'description',
      'product description, item description, long description, desc, details, body',
    ),
    withSynonyms('category', 'product category, category name, categories, product type'),
    withSynonyms('featured', 'is featured'),
    { ...withSynonyms('published', 'is published, active, is active, enabled'), incidental: true },
    { ...withSynonyms('status', 'product status'), incidental: true },
    { ...withSynonyms('currency', 'currency code, price currency'), incidental: true },
  ],

  recognises: () => true,

  parentKeys: () => [],

  read(row, reader) {
    // A column called status may mean anything, so only a word that plainly says so takes a product off sale.
    if (OFF_SALE.test(reader.peek(row, 'status')) || !isOnSale(row, reader, 'published')) return UNPUBLISHED;
    return {
      sku: reader.code(row, 'sku'),
      name: reader.text(row, 'name'),
      description: reader.text(row, 'description'),
      category: reader.text(row, 'category'),
      stock: reader.integer(row, 'stock'),
    };
  },
};
