import type { Field } from '../../../ops/import/columns/field.ts';
import type { RowReader } from '../../../ops/import/columns/row-reader.ts';
import type { Row } from '../../../ops/import/file/sheet.ts';
import type { Skip } from '../../../ops/import/run/subject.ts';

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
  readonly fields: readonly Field[];
  /** @param keys The header, by `columnKey`. */
  recognises(keys: ReadonlySet<string>): boolean;
  /** The keys under which variants refer to this row, if it is a parent. */
  parentKeys(row: Row, reader: RowReader): string[];
  /**
   * @param inherit Fills the row's blank cells from the parent with this key, or else from the last parent above, and
   * gives that parent. A rejected variant thus stands on its own in the file of rejects.
   */
  read(
    row: Row,
    reader: RowReader,
    inherit: (key: string | undefined) => Row | undefined,
  ): ProductParts | Skip;
}

/** A field of a program's export: its columns are known, so several are fallbacks and no ambiguity. */
export function known(name: string, ...headings: string[]): Field {
  return { name, headings, fallsBack: true, numeric: name === 'price' || name === 'stock' };
}
