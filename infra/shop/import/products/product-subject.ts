import { createProductInput, priceIn } from '../../../../services/products/inputs.ts';
import { applyCustomFields, badInput, ownerOf, parseInput, type Tenant } from '../../../../shared/index.ts';
import { OperatorError } from '../../../../shared/platform/operator-error.ts';
import { columnKey } from '../../../ops/import/columns/column-key.ts';
import { customFieldsOf, type Field } from '../../../ops/import/columns/field.ts';
import type { RowReader } from '../../../ops/import/columns/row-reader.ts';
import { scratchFile } from '../../../ops/import/file/scratch-file.ts';
import type { Row } from '../../../ops/import/file/sheet.ts';
import { Skip, type Subject } from '../../../ops/import/run/subject.ts';
import { isBlank } from '../../../ops/import/values/cell-text.ts';
import { EXPORTED_COLUMNS } from '../../export/exported-columns.ts';
import { createdAtField, readCreatedAt } from '../created-at.ts';
import type { ProductParts } from './dialect.ts';
import { plain } from './dialects/plain.ts';
import { shopify } from './dialects/shopify.ts';
import { vendure } from './dialects/vendure.ts';
import { woocommerce } from './dialects/woocommerce.ts';
import { ParentRows } from './parent-rows.ts';
import type { ProductValue } from './product-value.ts';

const SHOPS = [shopify, woocommerce, vendure];
const SELLER: Field = { name: 'sellerId', headings: ['sellerId', 'seller'] };
/** Not the stock, which each variant would multiply. */
const INHERITED = [
  'name',
  'handle',
  'price',
  'description',
  'category',
  'facets',
  'featured',
  'published',
  'status',
  'sellerId',
];

/** A program that keeps prices as binary fractions writes 8.05 as 8.0500000000000007. */
function withoutFloatNoise(amount: string | number): string | number {
  return /^\d{1,6}\.\d{10,}$/.test(String(amount)) ? Number(Number(amount).toPrecision(15)) : amount;
}

function validate(
  row: Row,
  reader: RowReader,
  parts: ProductParts,
  tenant: Tenant,
  seller?: string,
): ProductValue {
  const sellerId = seller ?? reader.code(row, 'sellerId') ?? '';
  const featured = reader.boolean(row, 'featured');
  const { sku, name, description, category, stock } = parseInput(createProductInput, {
    ...parts,
    sku: parts.sku ?? '',
    name: parts.name ?? '',
    sellerId,
  });
  const amount = reader.decimal(row, 'price');
  if (amount === undefined) throw badInput('price', 'must not be empty');
  const currency = reader.peek(row, 'currency').toUpperCase();
  if (/^[A-Z]{3}$/.test(currency) && currency !== tenant.currency)
    throw badInput('currency', `is ${currency}, but the tenant sells in ${tenant.currency}`);
  const { price } = parseInput(priceIn(tenant.currency), { price: withoutFloatNoise(amount) });
  const customFields = reader.customFields(row, tenant.customFields.product);
  applyCustomFields(tenant, 'product', customFields);
  const exportedId = reader.peek(row, 'id');
  const id = ownerOf(exportedId) === sellerId ? exportedId : undefined;
  const createdAt = readCreatedAt(row, reader);
  return { sellerId, sku, name, price, stock, description, category, featured, customFields, id, createdAt };
}

/** @param seller Of every product, whatever the file says. */
export function productSubject(tenant: Tenant, seller: string | undefined): Subject<ProductValue> {
  const custom = customFieldsOf(tenant, 'product');
  const inherited = [...INHERITED, ...custom.map(({ name }) => name)];
  return {
    headings: [...[plain, ...SHOPS].flatMap(({ fields }) => fields), ...custom].flatMap(
      ({ headings }) => headings,
    ),
    exported: EXPORTED_COLUMNS.products,
    keys: ({ sellerId, sku }) => ({ sku: seller === undefined ? `${sku} of seller ${sellerId}` : sku }),

    async reading(header, isExport, resources) {
      const keys = new Set(header.map(columnKey));
      const dialect = SHOPS.find((shop) => shop.recognises(keys)) ?? plain;
      const parents = dialect === plain ? undefined : new ParentRows(resources.use(await scratchFile()));
      const kept = [{ name: 'id', headings: isExport ? ['id'] : [] }, createdAtField(isExport)];
      let above: Row | undefined;
      const inherit = (row: Row, reader: RowReader, key: string | undefined): Row | undefined => {
        const parent = key === undefined ? above : parents?.get(key);
        for (const field of inherited)
          if (parent && isBlank(reader.cell(row, field))) reader.set(row, field, reader.cell(parent, field));
        return parent;
      };
      return {
        notes: dialect === plain ? [] : [`Read as a ${dialect.name} export.`],
        fields: [...dialect.fields, ...(seller === undefined ? [SELLER] : []), ...kept, ...custom],
        required: [...(dialect === plain ? [['sku']] : []), ['name'], ['price']],

        survey(row, reader) {
          if (seller === undefined && !reader.has('sellerId'))
            throw new OperatorError(
              'Say who sells these products: pass --seller ID, or add a column sellerId.',
            );
          parents?.add(dialect.parentKeys(row, reader), row);
        },

        passOver(row, reader) {
          // The variants below a broken parent must not be given to the one before it.
          if (dialect.parentKeys(row, reader).length > 0) above = undefined;
          else if (dialect === vendure) inherit(row, reader, undefined);
        },

        read(row, reader) {
          if (dialect.parentKeys(row, reader).length > 0) above = row;
          const parts = dialect.read(row, reader, (key) => inherit(row, reader, key));
          return parts instanceof Skip ? parts : validate(row, reader, parts, tenant, seller);
        },
      };
    },
  };
}
