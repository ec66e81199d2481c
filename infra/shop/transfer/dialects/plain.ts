import { withSynonyms } from '../../../ops/transfer/columns/match-columns.ts';
import { isOnSale, OFF_SALE, UNPUBLISHED, type Dialect } from './dialect.ts';

/** With or without tax, as in "Price tax excluded" or "Net price". Not a cost, a total or a special offer. */
const PRICE =
  /^(?=.*price)(?:unit|retail|selling|sales|list|base|final|shop|item|our|net|gross|price|tax|vat|gst|incl?|excl?|(?:in|ex)clu(?:ded|ding|sive)|with|without|before|after)+$/;

/** Our own columns, one product a row. */
export const plain: Dialect = {
  name: 'Shardweave',
  fields: [
    withSynonyms(
      'sku',
      'product sku, item sku, product code, item code, code, article number, item number, item no, part number, reference',
      /^(?:seller|merchant|variant|shop|our)sku$|^sku(?:code|id|no|number)$/,
    ),
    withSynonyms(
      'name',
      'product name, title, product title, item name, product, item',
      /^(?:article|listing|display|model)(?:name|title)$/,
    ),
    {
      ...withSynonyms(
        'price',
        'unit price, product price, regular price, retail price, selling price, sales price, list price, price amount',
        PRICE,
      ),
      numeric: true,
    },
    {
      ...withSynonyms(
        'stock',
        'quantity, qty, inventory, stock quantity, stock qty, stock level, inventory quantity, on hand, stock on hand, quantity on hand, units in stock',
        /^(?:available|current|total)(?:stock|inventory)$|^(?:stock|inventory)(?:available|count)$|^available(?:quantity|qty)$|^(?:quantity|qty)(?:available|instock)$/,
      ),
      numeric: true,
    },
    withSynonyms(
      'description',
      'product description, item description, long description, desc, details, body',
      /^(?:full|html)description$|^description(?:html|long|text)$/,
    ),
    withSynonyms(
      'category',
      'product category, category name, categories, product type',
      /^(?:main|default|primary|shop)category$|^categorypath$/,
    ),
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
