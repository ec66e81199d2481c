import { stringify } from 'csv-stringify/sync';

// CSV that is safe to open in a spreadsheet, and that an import reads back unchanged.

const FORMULA = String.raw`\s*[=+\-@＝＋－＠]|[\t\r\n]`;
const NUMERAL = String.raw`\d[\d.,E+]*$`;

/** What a spreadsheet leaves of a long code that it took for a number. */
export const ROUNDED_CODE = /^\d(?:[.,]\d+)?E\+\d+$/;

const NEEDS_GUARD = new RegExp(`^(?:'*(?:${FORMULA})|'+${NUMERAL})`);
const GUARDED = new RegExp(`^'+(?:${FORMULA}|${NUMERAL})`);

/** Puts an apostrophe before text that a spreadsheet would run, or that an import would read as something else. */
export function guardFormula(text: string): string {
  return NEEDS_GUARD.test(text) || ROUNDED_CODE.test(text) ? `'${text}` : text;
}

/** The inverse of `guardFormula`. It also reads `'007` and `="007"`, with which other programs protect leading zeros. */
export function unguardFormula(text: string): string {
  if (text.startsWith("'")) return GUARDED.test(text) ? text.slice(1) : text;
  return text.startsWith('="') ? (/^="([^"]*)"$/.exec(text)?.[1] ?? text) : text;
}

/** A semicolon or a tab is quoted too: a spreadsheet that splits there would find a formula at the start of a cell. */
const QUOTED = /^\s|\s$|[\r\n;\t]/;

export function formatCsv(rows: string[][]): string {
  return stringify(rows, { quoted_match: QUOTED });
}
