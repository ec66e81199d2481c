import type { Header } from './find-header.ts';
import type { Row } from './sheet.ts';

/** Rejects a last row that ends early, in a file whose other rows do not: its last cell may be half of a number. */
export async function* flagCutOff(
  all: AsyncIterable<Row[]>,
  { line, headings }: Header,
): AsyncGenerator<Row[]> {
  let [full, short] = [0, 0];
  for await (const rows of all) {
    yield rows.map((row) => {
      const { length } = row.cells;
      if (row.line <= line || row.cells.every((cell) => cell === '')) return row;
      if (length >= headings.length) full++;
      else if (row.unended && full > 0 && short === 0)
        return {
          ...row,
          problem: `ends after ${length} of ${headings.length} cells: the file seems to be cut off`,
        };
      else short++;
      return row;
    });
  }
}
