import { stringify } from 'csv-stringify/sync';

/** A semicolon or a tab is quoted too: a spreadsheet that splits there would find a formula at the start of a cell. */
const QUOTED = /^\s|\s$|[\r\n;\t]/;

export function formatCsv(rows: string[][]): string {
  return stringify(rows, { quoted_match: QUOTED });
}
