import { badInput } from '../../../../shared/platform/api-error.ts';
import type { Tenant } from '../../../../shared/request/tenant.ts';
import { ROUNDED_CODE, unguardFormula } from '../formats/safe-csv.ts';
import { cellText, isBlank, quoted, type Cell, type Sheet, type SheetRow } from '../formats/sheet.ts';
import { CUSTOM, type Columns } from './match-columns.ts';
import type { Notation } from './notation.ts';
import { readDate, readTime, TimeZone } from './times.ts';

const YES = 'true t yes y 1 on x ✓ ✔ ja j oui sí si sim wahr vrai verdadero vero waar'.split(' ');
const NO = 'false f no n 0 off nein non nee não falsch faux falso onwaar'.split(' ');

/** Also in the languages into which spreadsheets translate TRUE and FALSE. */
export function readBoolean(text: string): boolean | undefined {
  const word = text
    .normalize('NFKC')
    .toLowerCase()
    .replace(/^([01])[.,]0+$/, '$1');
  return YES.includes(word) || (NO.includes(word) ? false : undefined);
}

/** How PostgreSQL and MySQL write that there is no value. In a column of text these may be meant. */
const NULL = /^(?:\\N|NULL|0000-00-00(?: 00:00:00(?:\.0+)?)?)$/;

/** A spreadsheet shows a number of 12 digits or more by its first few. */
function hasLostDigits(text: string): boolean {
  const [, decimals = '', exponent] = /^-?\d(?:[.,](\d+))?E\+(\d+)$/.exec(text) ?? [];
  return Number(exponent) > Math.max(10, decimals.length);
}

const UTC = new TimeZone('UTC');

/** How a workbook's date is given to us. Typing the code `3-12` makes one. */
const DATE_CELL = /^\d{4}-\d\d-\d\dT[\d:.]{12}Z$/;

/** Turns cells into the values that the API takes. What cannot be turned throws the API's error for its field. */
export class RowReader {
  readonly #sheet: Sheet;
  readonly #columns: Columns;
  readonly #notation: Notation;
  readonly #verbatim: boolean;
  readonly #timeZone: TimeZone | undefined;

  /** @param verbatim Spaces and line breaks in a cell are its value, and not what a program has added. */
  constructor(sheet: Sheet, columns: Columns, notation: Notation, verbatim: boolean, timeZone?: TimeZone) {
    this.#sheet = sheet;
    this.#columns = columns;
    this.#notation = notation;
    this.#verbatim = verbatim;
    this.#timeZone = timeZone;
  }

  has(field: string): boolean {
    return this.#columns.has(field);
  }

  /** The column from which the row has the field, as the file names it. */
  heading(row: SheetRow, field: string): string | undefined {
    return this.#sheet.header[this.#column(row, field)];
  }

  cell(row: SheetRow, field: string): Cell {
    return row.cells[this.#column(row, field)];
  }

  set(row: SheetRow, field: string, cell: Cell): void {
    const column = this.#columns.get(field)?.[0];
    if (column !== undefined) row.cells[column] = cell;
  }

  /** The trimmed text, for a look that must not fail. */
  peek(row: SheetRow, field: string): string {
    return this.#plain(cellText(this.cell(row, field)).trim());
  }

  /** Undefined if the file does not have the field, and empty if the cell is. */
  text(row: SheetRow, field: string): string | undefined {
    const cell = this.cell(row, field);
    if (cell === undefined) return undefined;
    if (typeof cell === 'object') throw badInput(field, cell.problem);
    const text = String(cell);
    return this.#plain(this.#verbatim ? text : text.trim().replace(/\r\n?/g, '\n'));
  }

  /** The trimmed text of what is not free text. Undefined if the cell is blank, or a database's NULL. */
  value(row: SheetRow, field: string): string | undefined {
    const text = this.text(row, field)?.trim();
    return text && !NULL.test(text) ? text : undefined;
  }

  /** Text that identifies something, and so must not have been rounded. */
  code(row: SheetRow, field: string): string | undefined {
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

  decimal(row: SheetRow, field: string): string | number | undefined {
    const cell = this.cell(row, field);
    if (typeof cell === 'number') return cell;
    const text = this.value(row, field);
    if (!text) return undefined;
    if (hasLostDigits(text))
      throw badInput(field, `is ${text}: a spreadsheet has rounded it. Format the column as a number`);
    const value = this.#notation.read(this.heading(row, field) ?? '', text);
    if (value === undefined) throw badInput(field, `must be a number, not ${quoted([text])}`);
    return value;
  }

  integer(row: SheetRow, field: string): number | undefined {
    const value = this.decimal(row, field);
    if (value === undefined) return undefined;
    if (!Number.isInteger(Number(value)) || /\.\d*[1-9]/.test(String(value)))
      throw badInput(field, `must be a whole number, not ${value}`);
    return Number(value);
  }

  boolean(row: SheetRow, field: string): boolean | undefined {
    const text = this.value(row, field);
    if (!text) return undefined;
    const value = readBoolean(text);
    if (value === undefined) throw badInput(field, `must be yes or no, not ${quoted([text])}`);
    return value;
  }

  /** @param cellsInUtc What a workbook's date cells are taken for without `--time-zone`, since they state no zone. */
  time(row: SheetRow, field: string, { cellsInUtc = true } = {}): string | undefined {
    const text = this.value(row, field);
    if (!text) return undefined;
    const time =
      this.#sheet.format === 'xlsx' && DATE_CELL.test(text)
        ? readTime(text.slice(0, -1), this.#timeZone ?? (cellsInUtc ? UTC : undefined))
        : readTime(text, this.#timeZone);
    if (typeof time !== 'string') throw badInput(field, time.problem);
    return time;
  }

  /** The input for `applyCustomFields`, in which a blank cell removes a value. */
  customFields(
    row: SheetRow,
    declared: Tenant['customFields'][string] = {},
  ): Record<string, unknown> | undefined {
    let input: Record<string, unknown> | undefined;
    for (const [name, custom] of Object.entries(declared)) {
      const field = CUSTOM + name;
      const text = this.text(row, field);
      if (text === undefined) continue;
      input ??= {};
      const isText = custom.type === 'text' || custom.type === 'one-of';
      if (text === '' || (!isText && NULL.test(text))) input[name] = null;
      else if (custom.type === 'one-of') {
        const alike = custom.values.find((it) => it.toLowerCase() === text.toLowerCase());
        input[name] = custom.values.includes(text) ? text : (alike ?? text);
      } else if (custom.type === 'date') input[name] = readDate(text);
      else input[name] = this[custom.type](row, field);
    }
    return input;
  }

  #plain(text: string): string {
    return this.#sheet.format === 'json' ? text : unguardFormula(text);
  }

  #column({ cells }: SheetRow, field: string): number {
    const columns = this.#columns.get(field) ?? [];
    return (columns.length > 1 ? columns.find((it) => !isBlank(cells[it])) : undefined) ?? columns[0] ?? -1;
  }
}
