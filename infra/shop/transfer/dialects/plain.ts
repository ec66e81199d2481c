import { withSynonyms } from '../../../ops/transfer/columns/match-columns.ts';
import { isRemoved, REMOVAL_FIELDS } from '../../../ops/transfer/columns/removal.ts';
import { isOnSale, OFF_SALE, UNPUBLISHED, type Dialect } from './dialect.ts';

/** Shops have too many words for their price to list, so any price counts unless it is plainly something else. */
const PRICE = new RegExp(
  `^(?!.*(?:${[
    'cost|wholesale|purchas|buy|supplier|vendor|total|shipping|deliver',
    'saleprice|special|offer|discount|promo|compare|(?<!s)old|previous|original|msrp|rrp|recommended|suggested',
    'cents|pence|minor|impact|show|hide|currency|(?<!up)date|price(?:id|code|group|tier|level|rule|type)',
  ].join('|')})).*(?:price|preis|prix|precio|prezzo|preco|prijs)`,
);

/** Our own columns, one product a row. */
export const plain: Dialect = {
  name: 'Shardweave',
  fields: [
    withSynonyms(
      'sku',
      'product sku, item sku, product code, item code, code, article number, item number, item no, part number, reference',
      /^(?!.*(?:parent|supplier|vendor|manufacturer)).*sku(?:code|id|no|number)?$/,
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
        /^(?:available|current|total)(?:stock|inventory)(?:level|quantity|qty)?$|^(?:stock|inventory)(?:available|count)$|^available(?:quantity|qty)$|^(?:quantity|qty)(?:available|instock)$/,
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
    { ...withSynonyms('visible', 'is visible, product online'), incidental: true },
    ...REMOVAL_FIELDS,
    { ...withSynonyms('status', 'product status'), incidental: true },
    { ...withSynonyms('currency', 'currency code, price currency'), incidental: true },
  ],

  recognises: () => true,

  parentKeys: () => [],

  read(row, reader) {
    // A column called status may mean anything, so only a word that plainly says so takes a product off sale.
    if (OFF_SALE.test(reader.peek(row, 'status')) || !isOnSale(row, reader, 'published')) return UNPUBLISHED;
    if (!isOnSale(row, reader, 'visible') || isRemoved(row, reader)) return UNPUBLISHED;
    return {
      sku: reader.code(row, 'sku'),
      name: reader.text(row, 'name'),
      description: reader.text(row, 'description'),
      category: reader.text(row, 'category'),
      stock: reader.integer(row, 'stock'),
    };
  },
};
