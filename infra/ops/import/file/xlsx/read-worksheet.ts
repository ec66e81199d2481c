import { OperatorError } from '../../../../../shared/platform/operator-error.ts';
import { LIMITS, tooLarge } from '../limits.ts';
import type { Cell, Row } from '../sheet.ts';
import { RichText } from './rich-text.ts';
import type { WorkbookArchive, XmlListener } from './workbook-archive.ts';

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
): AsyncGenerator<Row[]> {
  const rows: Row[] = [];
  const content = new RichText();
  let row: Row = { line: 0, cells: [] };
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
  const chunks = archive.stream(path, LIMITS.sheetBytes, listener);
  try {
    while (!(await chunks.next()).done) yield rows.splice(0);
  } finally {
    await chunks.return(undefined);
  }
}
