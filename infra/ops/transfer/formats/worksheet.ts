import { OperatorError } from '../../../../shared/platform/operator-error.ts';
import { LIMITS, tooLarge, type Cell, type SheetRow } from './sheet.ts';
import type { WorkbookArchive, XmlListener } from './workbook-archive.ts';

/** The shortest item is `<si/>`. */
const MIN_ITEM_BYTES = 5;
const DAY_MS = 86_400_000;

/** Gathers the text of a string item or a cell, without the pronunciation that Japanese workbooks add to it. */
class RichText {
  #text = '';
  #inText = false;
  #inPronunciation = false;

  get length(): number {
    return this.#text.length;
  }

  /** Told of each element that opens or closes. */
  element(name: string, opens: boolean): void {
    if (name === 't' || name === 'v') this.#inText = opens;
    else if (name === 'rPh') this.#inPronunciation = opens;
  }

  add(text: string): void {
    if (this.#inText && !this.#inPronunciation) this.#text += text;
  }

  /** Characters that XML cannot hold are written as `_x000D_`. */
  take(): string {
    const text = this.#text;
    this.#text = '';
    return text.replace(/_x([\dA-Fa-f]{4})_/g, (_, code: string) => String.fromCharCode(parseInt(code, 16)));
  }
}

/** The texts to which cells refer by number. They are held as bytes, which take a fraction of what strings would. */
export async function readSharedTexts(
  archive: WorkbookArchive,
  path: string,
): Promise<(index: number) => string | undefined> {
  // Pages that are never written take no memory.
  const size = Math.min(archive.sizeOf(path), LIMITS.sharedTextBytes);
  const bytes = Buffer.allocUnsafe(size);
  const starts = new Uint32Array(Math.ceil(size / MIN_ITEM_BYTES) + 1);
  let [count, used] = [0, 0];
  const item = new RichText();
  const listener: XmlListener = {
    open: (name) => item.element(name, true),
    text: (text) => item.add(text),
    close(name) {
      item.element(name, false);
      if (name === 'si') starts[++count] = used += bytes.write(item.take(), used);
    },
  };
  await archive.read(path, listener, LIMITS.sharedTextBytes);
  return (index) => (index < count ? bytes.toString('utf8', starts[index], starts[index + 1]) : undefined);
}

const BUILT_IN_DATES = new Set([14, 15, 16, 17, 22, 27, 28, 29, 30, 31, 34, 35, 36]);

/** Gives the cell that a number stands for under a style: a date, a code with leading zeros, or the number. */
export async function readNumberStyles(
  archive: WorkbookArchive,
  path: string,
  countsFrom1904: boolean,
): Promise<(value: number, style: number) => Cell> {
  const codes = new Map<number, string>();
  const formatIds: number[] = [];
  let inCellStyles = false;
  await archive.read(path, {
    open(name, { numFmtId = '0', formatCode = '' }) {
      if (name === 'numFmt' && !codes.has(Number(numFmtId))) codes.set(Number(numFmtId), formatCode);
      else if (name === 'cellXfs') inCellStyles = true;
      else if (name === 'xf' && inCellStyles) formatIds.push(Number(numFmtId));
    },
    close: (name) => void (inCellStyles &&= name !== 'cellXfs'),
  });
  const styles = formatIds.map((id) => {
    const code = codes.get(id) ?? '';
    const isDate = BUILT_IN_DATES.has(id) || /[dy]/i.test(code.replace(/"[^"]*"|\[[^\]]*\]|[\\_*]./g, ''));
    return { isDate, digits: /^0{2,}$/.test(code) ? code.length : 0 };
  });
  const epoch = countsFrom1904 ? Date.UTC(1904, 0, 1) : Date.UTC(1899, 11, 30);

  return (value, index) => {
    const style = styles[index];
    const date = style?.isDate ? new Date(epoch + Math.round(value * DAY_MS)).toJSON() : null;
    if (date) return date;
    if (style?.digits && /^\d{1,15}$/.test(String(value))) return String(value).padStart(style.digits, '0');
    // A spreadsheet shows 15 digits. Those beyond are the noise of binary fractions, as in 19.899999999999999.
    return Number(value.toPrecision(15));
  };
}

export interface CellSources {
  readonly sharedText: (index: number) => string | undefined;
  readonly styled: (value: number, style: number) => Cell;
}

function columnOf(reference: string): number {
  let column = 0;
  for (const letter of /^[A-Z]*/.exec(reference)?.[0] ?? '') column = column * 26 + letter.charCodeAt(0) - 64;
  return column - 1;
}

function cellOf(text: string, type: string, style: number, { sharedText, styled }: CellSources): Cell {
  if (text === '') return '';
  if (type === 's')
    return sharedText(Number(text)) ?? { problem: 'refers to a text that the workbook lacks', text: '' };
  if (type === 'b') return text === '1' || text === 'true';
  if (type === 'e') return { problem: `holds the error ${text}`, text };
  return type === 'n' && Number.isFinite(Number(text)) ? styled(Number(text), style) : text;
}

/** The rows of a sheet, numbered as a spreadsheet shows them. A formula counts by the result that was saved with it. */
export async function* readWorksheet(
  archive: WorkbookArchive,
  path: string,
  sources: CellSources,
): AsyncGenerator<SheetRow[]> {
  const rows: SheetRow[] = [];
  const content = new RichText();
  let row: SheetRow = { line: 0, cells: [] };
  let cell = { column: -1, type: 'n', style: 0, isFormula: false };
  let size = 0;
  const checkSize = (): void => {
    if (size + content.length > LIMITS.rowBytes)
      throw tooLarge(`Row ${row.line}`, LIMITS.rowBytes, 'Shorten it.');
  };
  const listener: XmlListener = {
    open(name, { r, t = 'n', s = '0' }) {
      content.element(name, true);
      if (name === 'row') [row, cell.column, size] = [{ line: Number(r) || row.line + 1, cells: [] }, -1, 0];
      else if (name === 'c')
        cell = { column: r ? columnOf(r) : cell.column + 1, type: t, style: Number(s), isFormula: false };
      else if (name === 'f') cell.isFormula = true;
    },
    text(text) {
      content.add(text);
      checkSize();
    },
    close(name) {
      content.element(name, false);
      if (name === 'row' && row.cells.length > 0) rows.push(row);
      if (name !== 'c') return;
      const text = content.take();
      const value =
        cell.isFormula && text === '' && cell.type !== 'str'
          ? { problem: 'is a formula without a result: open the workbook in a spreadsheet and save it', text }
          : cellOf(text, cell.type, cell.style, sources);
      if (value === '') return;
      if (cell.column >= LIMITS.columns)
        throw new OperatorError(`Row ${row.line} has more than ${LIMITS.columns} columns.`);
      row.cells[cell.column] = value;
      if (typeof value === 'string') size += value.length;
      checkSize();
    },
  };
  await using chunks = archive.stream(path, LIMITS.sheetBytes, listener);
  while (!(await chunks.next()).done) yield rows.splice(0);
}
