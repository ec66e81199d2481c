import { isBlank } from '../values/cell-text.ts';
import type { Header } from './find-header.ts';
import type { Row } from './sheet.ts';

/** The rows below the header, as wide as it is. Empty rows go, and so does a header repeated where files were joined. */
export async function* bodyRows(
  all: AsyncIterable<Row[]>,
  { line, headings }: Header,
): AsyncGenerator<Row[]> {
  const isData = ({ line: at, cells }: Row): boolean =>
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
