import { CsvError, parse } from 'csv-parse/sync';
import { countLineBreaks } from './count-line-breaks.ts';
import { LIMITS, tooLarge } from './limits.ts';
import type { Row } from './sheet.ts';

const [CR, LF] = [13, 10];
const OPTIONS = { record_delimiter: ['\r\n', '\n', '\r'], relax_column_count: true };

function rowTooLarge(line: number): Error {
  return tooLarge(
    `The row on line ${line}`,
    LIMITS.rowBytes,
    'Shorten it, or close a quote that is left open there.',
  );
}

/** A line with a stray quote, such as the inch mark in `12" pan`, which may then not reach into the next line. */
function looseRow(line: number, text: string, delimiter: string): Row {
  for (const padding of [{ trim: true }, { ltrim: true }]) {
    try {
      return { line, cells: parse(text, { ...OPTIONS, ...padding, delimiter, relax_quotes: true })[0] ?? [] };
    } catch (error) {
      if (!(error instanceof CsvError)) throw error;
    }
  }
  return { line, cells: text.split(delimiter), problem: 'has a quote that is not closed' };
}

/** Takes the complete records off the front of `text`, which ends with a line. */
function takeRecords(
  text: string,
  line: number,
  delimiter: string,
  isLast: boolean,
): { rows: Row[]; rest: string; line: number } {
  const rows: Row[] = [];
  const bytes = Buffer.from(text);
  let at = 0;
  const take = (row: Row, end: number): void => {
    if (end - at > LIMITS.rowBytes) throw rowTooLarge(line);
    rows.push(row);
    line += countLineBreaks(bytes.toString('latin1', at, end));
    at = end;
  };
  while (at < bytes.length) {
    const start = at;
    try {
      parse(bytes.subarray(start), {
        ...OPTIONS,
        delimiter,
        trim: true,
        on_record: (cells: string[], info) => void take({ line, cells }, start + info.bytes),
      });
      at = bytes.length;
    } catch (error) {
      if (!(error instanceof CsvError)) throw error;
      if (error.code === 'CSV_QUOTE_NOT_CLOSED' && !isLast) break;
      const length = bytes.subarray(at).findIndex((byte) => byte === CR || byte === LF);
      const end = length < 0 ? bytes.length : at + length;
      const next = end + (bytes[end] === CR && bytes[end + 1] === LF ? 2 : 1);
      take(looseRow(line, bytes.toString('utf8', at, end), delimiter), next);
    }
  }
  return { rows, rest: bytes.toString('utf8', at), line };
}

/**
 * The records of delimited text, each with its first line. The parser is given one piece at a time, not the stream,
 * so that a quoting mistake costs one row and not the rest of the file.
 */
export async function* splitRecords(
  pieces: AsyncIterable<string> | Iterable<string>,
  delimiter: string,
): AsyncGenerator<Row[]> {
  let pending = '';
  let line = 1;
  for await (const piece of pieces) {
    pending += piece;
    const end = Math.max(pending.lastIndexOf('\n'), pending.lastIndexOf('\r')) + 1;
    const taken = takeRecords(pending.slice(0, end), line, delimiter, false);
    pending = taken.rest + pending.slice(end);
    line = taken.line;
    yield taken.rows;
    if (pending.length > LIMITS.rowBytes) throw rowTooLarge(line);
  }
  const { rows } = takeRecords(pending, line, delimiter, true);
  yield rows.map((row) =>
    row === rows.at(-1) && !/[\r\n]$/.test(pending) ? { ...row, unended: true } : row,
  );
}
