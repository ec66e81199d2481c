import { badInput } from '../../../../shared/platform/api-error.ts';
import { quoted } from '../../../ops/import/columns/quoted.ts';
import type { RowReader } from '../../../ops/import/columns/row-reader.ts';
import type { Row } from '../../../ops/import/file/sheet.ts';
import { Skip } from '../../../ops/import/run/subject.ts';
import { readBoolean } from '../../../ops/import/values/read-boolean.ts';

export const UNPUBLISHED = new Skip('not published');
export const NO_PRODUCT = new Skip('no product of their own, such as an image or a parent');

export const OFF_SALE = /^(draft|archived|unlisted|unpublished|pending|inactive|disabled|hidden|private)$/i;

/** Blank means yes. WooCommerce writes -1 for a draft and 2 for a product that awaits review. */
export function isOnSale(row: Row, reader: RowReader, field: string): boolean {
  const text = reader.peek(row, field);
  if (/^(active|published|publish|enabled|)$/i.test(text)) return true;
  const answer = OFF_SALE.test(text) || /^(-1|2)(\.0)?$/.test(text) ? false : readBoolean(text);
  if (answer === undefined)
    throw badInput(field, `must say whether the product is on sale, not ${quoted([text])}`);
  return answer;
}

/** Shops that sell on backorder count below zero. */
export function shopStock(row: Row, reader: RowReader): number | undefined {
  const stock = reader.integer(row, 'stock');
  return stock === undefined ? undefined : Math.max(stock, 0);
}

/** The end of a path such as `Clothing > Shirts`. */
export function leafCategory(path: string | undefined): string | undefined {
  return path?.split('>').at(-1)?.trim();
}
