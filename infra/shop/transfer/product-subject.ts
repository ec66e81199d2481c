import { readSync, writeSync } from 'node:fs';
import type { FileHandle } from 'node:fs/promises';
import { createProductInput, priceIn } from '../../../services/products/inputs.ts';
import { applyCustomFields, badInput, parseInput, type Tenant } from '../../../shared/index.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { columnKey, type ImportField } from '../../ops/transfer/columns/match-columns.ts';
import type { RowReader } from '../../ops/transfer/columns/row-reader.ts';
import { scratchFile } from '../../ops/transfer/formats/files.ts';
import { isBlank, type SheetRow } from '../../ops/transfer/formats/sheet.ts';
import { Skip, type ImportSubject } from '../../ops/transfer/import-subject.ts';
import { KeyTable } from '../../ops/transfer/key-table.ts';
import { createdAtField, customFieldsOf, EXPORTED_COLUMNS, exportedField } from './common-columns.ts';
import type { ProductParts } from './dialects/dialect.ts';
import { plain } from './dialects/plain.ts';
import { shopify } from './dialects/shopify.ts';
import { vendure } from './dialects/vendure.ts';
import { woocommerce } from './dialects/woocommerce.ts';

/** A row that has passed the API's checks. What is undefined stays as it is in a product that exists. */
export interface ProductValue {
  readonly sellerId: string;
  readonly sku: string;
  readonly name: string;
  readonly price: string;
  readonly stock: number | undefined;
  readonly description: string | null | undefined;
  readonly category: string | null | undefined;
  readonly featured: boolean | undefined;
  /** The input for `applyCustomFields`. */
  readonly customFields: Record<string, unknown> | undefined;
  /** Wished for. Only a new product gets it, and only if it is a free id of its seller's. */
  readonly id: string | undefined;
  readonly createdAt: string | undefined;
}

/** Rows start at multiples of this, so that a 32-bit number can point far into the file. */
const ALIGN = 64;
const LENGTH_BYTES = 4;

/** The rows that variants inherit from. A variant may stand anywhere, and all descriptions would not fit in memory. */
class ParentRows {
  readonly #file: FileHandle;
  readonly #blocks = new KeyTable();
  #nextBlock = 1;

  constructor(scratch: FileHandle) {
    this.#file = scratch;
  }

  add(keys: readonly string[], { line, cells }: SheetRow): void {
    const block = this.#nextBlock;
    if (keys.filter((key) => key !== '' && this.#blocks.keepFirst(key, block) === block).length === 0) return;
    const bytes = Buffer.from(' '.repeat(LENGTH_BYTES) + JSON.stringify({ line, cells }));
    bytes.writeUInt32LE(bytes.length - LENGTH_BYTES);
    writeSync(this.#file.fd, bytes, 0, bytes.length, block * ALIGN);
    this.#nextBlock += Math.ceil(bytes.length / ALIGN);
  }

  get(key: string): SheetRow | undefined {
    const block = this.#blocks.get(key);
    if (block === undefined) return undefined;
    const length = this.#read(block * ALIGN, LENGTH_BYTES).readUInt32LE();
    const { line, cells } = JSON.parse(
      this.#read(block * ALIGN + LENGTH_BYTES, length).toString(),
    ) as SheetRow;
    return { line, cells: cells.map((cell) => cell ?? undefined) };
  }

  #read(position: number, length: number): Buffer {
    const bytes = Buffer.allocUnsafe(length);
    readSync(this.#file.fd, bytes, 0, length, position);
    return bytes;
  }
}

const SHOPS = [shopify, woocommerce, vendure];
const SELLER: ImportField = { name: 'sellerId', headings: ['sellerId', 'seller'] };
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
  row: SheetRow,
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
  const id = reader.peek(row, 'id') || undefined;
  const createdAt = reader.time(row, 'createdAt');
  return { sellerId, sku, name, price, stock, description, category, featured, customFields, id, createdAt };
}

/** @param seller Of every product, whatever the file says. */
export function productSubject(tenant: Tenant, seller: string | undefined): ImportSubject<ProductValue> {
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
      const kept = [exportedField('id', isExport), createdAtField(isExport)];
      let above: SheetRow | undefined;
      const inherit = (row: SheetRow, reader: RowReader, key: string | undefined): SheetRow | undefined => {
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
