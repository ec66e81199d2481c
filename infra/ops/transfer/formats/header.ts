import { isBlank, type HeaderScore, type SheetRow } from './sheet.ts';

/** How far down a header is looked for. */
export const HEADER_ROWS = 50;

export interface Header {
  readonly line: number;
  readonly headings: string[];
  readonly score: number;
}

/** The row that names most columns, which passes over titles. If none names any, the widest, to show the user. */
export function findHeader(rows: readonly SheetRow[], scoreOf: HeaderScore): Header | undefined {
  const candidates = rows
    .filter(({ cells }) => !cells.every(isBlank))
    .slice(0, HEADER_ROWS)
    .map(({ line, cells }) => {
      const headings = Array.from(cells, (cell) =>
        typeof cell === 'object' ? '' : String(cell ?? '').trim(),
      );
      return { line, headings, score: scoreOf(headings) };
    });
  return bestHeader(candidates);
}

/** The first of the best. */
export function bestHeader<H extends Header>(headers: readonly H[]): H | undefined {
  const width = ({ headings }: Header): number => headings.filter(Boolean).length;
  return headers.toSorted((a, b) => b.score - a.score || (a.score > 0 ? 0 : width(b) - width(a)))[0];
}

/** The rows below the header, as wide as it is. Empty rows go, and so does a header repeated where files were joined. */
export async function* bodyRows(
  all: AsyncIterable<SheetRow[]>,
  { line, headings }: Header,
): AsyncGenerator<SheetRow[]> {
  const isData = ({ line: at, cells }: SheetRow): boolean =>
    at > line &&
    !cells.every(isBlank) &&
    !headings.every((heading, column) => {
      const cell = cells[column] ?? '';
      return typeof cell === 'string' && cell.trim() === heading;
    });
  for await (const rows of all) {
    const body = rows.filter(isData);
    for (const { cells } of body)
      for (let column = 0; column < headings.length; column++) cells[column] ??= '';
    yield body;
  }
}
