import { hash } from 'node:crypto';
import { badInput } from '../../../../shared/platform/api-error.ts';
import type { ImportField } from '../../../ops/transfer/columns/match-columns.ts';
import { readBoolean, type RowReader } from '../../../ops/transfer/columns/row-reader.ts';
import { quoted, type SheetRow } from '../../../ops/transfer/formats/sheet.ts';
import { Skip } from '../../../ops/transfer/import-subject.ts';

const MAX_PLAIN_SKU = 90;

/** What a dialect reads in a way of its own. */
export interface ProductParts {
  readonly sku: string | undefined;
  readonly name: string | undefined;
  readonly description: string | undefined;
  readonly category: string | undefined;
  readonly stock: number | undefined;
}

/** The way in which one program lays out products. */
export interface Dialect {
  readonly name: string;
  readonly fields: readonly ImportField[];
  /** @param keys The header, by `columnKey`. */
  recognises(keys: ReadonlySet<string>): boolean;
  /** The keys under which variants refer to this row, if it is a parent. */
  parentKeys(row: SheetRow, reader: RowReader): string[];
  /**
   * @param inherit Fills the row's blank cells from the parent with this key, or else from the last parent above, and
   * gives that parent. A rejected variant thus stands on its own in the file of rejects.
   */
  read(
    row: SheetRow,
    reader: RowReader,
    inherit: (key: string | undefined) => SheetRow | undefined,
  ): ProductParts | Skip;
}

/** A field of a program's export: its columns are known, so several are fallbacks and no ambiguity. */
export function known(name: string, ...headings: string[]): ImportField {
  return { name, headings, fallsBack: true, numeric: name === 'price' || name === 'stock' };
}

export const UNPUBLISHED = new Skip('not published');
export const NO_PRODUCT = new Skip('no product of their own, such as an image or a parent');

export const OFF_SALE = /^(draft|archived|unlisted|unpublished|pending|inactive|disabled|hidden|private)$/i;

/** Blank means yes. WooCommerce writes -1 for a draft and 2 for a product that awaits review. */
export function isOnSale(row: SheetRow, reader: RowReader, field: string): boolean {
  const text = reader.peek(row, field);
  if (/^(active|published|publish|enabled|)$/i.test(text)) return true;
  const answer = OFF_SALE.test(text) || /^(-1|2)(\.0)?$/.test(text) ? false : readBoolean(text);
  if (answer === undefined)
    throw badInput(field, `must say whether the product is on sale, not ${quoted([text])}`);
  return answer;
}

/** Shops that sell on backorder count below zero. */
export function shopStock(row: SheetRow, reader: RowReader): number | undefined {
  const stock = reader.integer(row, 'stock');
  return stock === undefined ? undefined : Math.max(stock, 0);
}

/** The end of a path such as `Clothing > Shirts`. */
export function leafCategory(path: string | undefined): string | undefined {
  return path?.split('>').at(-1)?.trim();
}

export function variantName(name: string | undefined, options: readonly string[]): string | undefined {
  return name && options.length > 0 ? `${name} - ${options.join(' / ')}` : name;
}

/**
 * An SKU from what identifies a variant in its shop, never from its place in the file. Where spelling it out loses
 * something, as the sign in `S+`, a digest keeps two variants apart.
 */
export function derivedSku(product: string | undefined, options: readonly string[]): string {
  if (!product) return '';
  const exact = [product, ...options].join(' ').normalize('NFC').toLowerCase();
  const plain = exact.match(/[\p{L}\p{N}]+/gu)?.join('-') ?? '';
  if (plain.length <= MAX_PLAIN_SKU && plain === exact.replaceAll(' ', '-')) return plain;
  return `${plain.slice(0, MAX_PLAIN_SKU).toWellFormed()}-${hash('sha256', exact).slice(0, 8)}`;
}
