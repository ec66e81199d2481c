import type { Cell } from '../sheet.ts';
import type { WorkbookArchive } from './workbook-archive.ts';

const BUILT_IN_DATES = new Set([14, 15, 16, 17, 22, 27, 28, 29, 30, 31, 34, 35, 36]);
const DAY_MS = 86_400_000;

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
