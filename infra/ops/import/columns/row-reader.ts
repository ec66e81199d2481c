import { badInput } from '../../../../shared/platform/api-error.ts';
import type { Tenant } from '../../../../shared/request/tenant.ts';
import type { Cell, Row, Sheet } from '../file/sheet.ts';
import { cellText, isBlank } from '../values/cell-text.ts';
import { ROUNDED_CODE, unguard } from '../values/formula-guard.ts';
import type { Notation } from '../values/notation.ts';
import { readBoolean } from '../values/read-boolean.ts';
import { readDate } from '../values/read-date.ts';
import { CUSTOM } from './field.ts';
import type { Columns } from './match-columns.ts';
import { quoted } from './quoted.ts';

/** How a workbook's date is given to us. Typing the code `3-12` makes one. */
const DATE_CELL = /^\d{4}-\d\d-\d\dT[\d:.]{12}Z$/;

/** Turns cells into the values that the API takes. What cannot be turned throws the API's error for its field. */
export class RowReader {
  readonly #sheet: Sheet;
  readonly #columns: Columns;
  readonly #notation: Notation;
  readonly #verbatim: boolean;

  /** @param verbatim Spaces and line breaks in a cell are its value, and not what a program has added. */
  constructor(sheet: Sheet, columns: Columns, notation: Notation, verbatim: boolean) {
    this.#sheet = sheet;
    this.#columns = columns;
    this.#notation = notation;
    this.#verbatim = verbatim;
  }

  has(field: string): boolean {
    return this.#columns.has(field);
  }

  /** The column from which the row has the field, as the file names it. */
  heading(row: Row, field: string): string | undefined {
    return this.#sheet.header[this.#column(row, field)];
  }

  cell(row: Row, field: string): Cell {
    return row.cells[this.#column(row, field)];
  }

  set(row: Row, field: string, cell: Cell): void {
    const column = this.#columns.get(field)?.[0];
    if (column !== undefined) row.cells[column] = cell;
  }

  /** The trimmed text, for a look that must not fail. */
  peek(row: Row, field: string): string {
    return this.#plain(cellText(this.cell(row, field)).trim());
  }

  /** Undefined if the file does not have the field, and empty if the cell is. */
  text(row: Row, field: string): string | undefined {
    const cell = this.cell(row, field);
    if (cell === undefined) return undefined;
    if (typeof cell === 'object') throw badInput(field, cell.problem);
    const text = String(cell);
    return this.#plain(this.#verbatim ? text : text.trim().replace(/\r\n?/g, '\n'));
  }

  /** Text that identifies something, and so must not have been rounded. */
  code(row: Row, field: string): string | undefined {
    const cell = this.cell(row, field);
    const rounded =
      typeof cell === 'number'
        ? Math.abs(cell) >= 1e15 && this.#sheet.format === 'xlsx'
        : this.#sheet.format === 'csv' && ROUNDED_CODE.test(cellText(cell).trim());
    if (rounded)
      throw badInput(field, `is ${cellText(cell)}: a spreadsheet has rounded it. Format the column as text`);
    if (this.#sheet.format === 'xlsx' && DATE_CELL.test(cellText(cell)))
      throw badInput(field, 'has been turned into a date by a spreadsheet. Format the column as text');
    return this.text(row, field)?.trim();
  }

  decimal(row: Row, field: string): string | number | undefined {
    const cell = this.cell(row, field);
    if (typeof cell === 'number') return cell;
    const text = this.text(row, field)?.trim();
    if (!text) return undefined;
    const value = this.#notation.read(this.heading(row, field) ?? '', text);
    if (value === undefined) throw badInput(field, `must be a number, not ${quoted([text])}`);
    return value;
  }

  integer(row: Row, field: string): number | undefined {
    const value = this.decimal(row, field);
    if (value === undefined) return undefined;
    if (!Number.isInteger(Number(value))) throw badInput(field, `must be a whole number, not ${value}`);
    return Number(value);
  }

  boolean(row: Row, field: string): boolean | undefined {
    const text = this.text(row, field)?.trim();
    if (!text) return undefined;
    const value = readBoolean(text);
    if (value === undefined) throw badInput(field, `must be yes or no, not ${quoted([text])}`);
    return value;
  }

  /** The input for `applyCustomFields`, in which a blank cell removes a value. */
  customFields(row: Row, declared: Tenant['customFields'][string] = {}): Record<string, unknown> | undefined {
    let input: Record<string, unknown> | undefined;
    for (const [name, custom] of Object.entries(declared)) {
      const field = CUSTOM + name;
      const text = this.text(row, field);
      if (text === undefined) continue;
      input ??= {};
      if (text === '') input[name] = null;
      else if (custom.type === 'one-of') {
        const alike = custom.values.find((it) => it.toLowerCase() === text.toLowerCase());
        input[name] = custom.values.includes(text) ? text : (alike ?? text);
      } else if (custom.type === 'date') input[name] = readDate(text);
      else input[name] = this[custom.type](row, field);
    }
    return input;
  }

  #plain(text: string): string {
    return this.#sheet.format === 'json' ? text : unguard(text);
  }

  #column({ cells }: Row, field: string): number {
    const columns = this.#columns.get(field) ?? [];
    return (columns.length > 1 ? columns.find((it) => !isBlank(cells[it])) : undefined) ?? columns[0] ?? -1;
  }
}
