import { badInput } from '../../../../shared/platform/api-error.ts';
import type { Tenant } from '../../../../shared/request/tenant.ts';
import { ROUNDED_CODE, unguardFormula } from '../formats/safe-csv.ts';
import { cellText, isBlank, quoted, type Cell, type Sheet, type SheetRow } from '../formats/sheet.ts';
import { CUSTOM, type Columns } from './match-columns.ts';
import type { Notation } from './notation.ts';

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

const MONTHS = 'jan feb mar apr may jun jul aug sep oct nov dec'.split(' ');

/** Not `1/2/2030`, which is in January in one country and in February in the next. */
const DATE_FORMS = [
  /^(?<year>\d{4})[-/.](?<month>\d\d?)[-/.](?<day>\d\d?)(?:[T ]00:00(?::00(?:\.0+)?)?Z?)?$/,
  /^(?<day>\d\d?)\.(?<month>\d\d?)\.(?<year>\d{4})$/,
  /^(?<day>\d\d?)[ -](?<month>[a-z]{3})[a-z]*[ -](?<year>\d{4})$/i,
  /^(?<month>[a-z]{3})[a-z]*\.? (?<day>\d\d?),? (?<year>\d{4})$/i,
];

/** As `2030-01-31`. Text in no known form is given back, for the API's check to refuse. */
function readDate(text: string): string {
  const {
    year,
    month = '',
    day = '',
  } = DATE_FORMS.map((form) => form.exec(text)).find(Boolean)?.groups ?? {};
  if (year === undefined) return text;
  const number = String(Number(month) || MONTHS.indexOf(month.toLowerCase()) + 1);
  return `${year}-${number.padStart(2, '0')}-${day.padStart(2, '0')}`;
}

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
    const text = this.text(row, field)?.trim();
    if (!text) return undefined;
    const value = this.#notation.read(this.heading(row, field) ?? '', text);
    if (value === undefined) throw badInput(field, `must be a number, not ${quoted([text])}`);
    return value;
  }

  integer(row: SheetRow, field: string): number | undefined {
    const value = this.decimal(row, field);
    if (value === undefined) return undefined;
    if (!Number.isInteger(Number(value))) throw badInput(field, `must be a whole number, not ${value}`);
    return Number(value);
  }

  boolean(row: SheetRow, field: string): boolean | undefined {
    const text = this.text(row, field)?.trim();
    if (!text) return undefined;
    const value = readBoolean(text);
    if (value === undefined) throw badInput(field, `must be yes or no, not ${quoted([text])}`);
    return value;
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
    return this.#sheet.format === 'json' ? text : unguardFormula(text);
  }

  #column({ cells }: SheetRow, field: string): number {
    const columns = this.#columns.get(field) ?? [];
    return (columns.length > 1 ? columns.find((it) => !isBlank(cells[it])) : undefined) ?? columns[0] ?? -1;
  }
}
