import { CsvError, parse } from 'csv-parse/sync';
import { bestHeader, bodyRows, findHeader, type Header } from './header.ts';
import { cellText, isBlank, LIMITS, tooLarge, type HeaderScore, type Sheet, type SheetRow } from './sheet.ts';
import { countLineBreaks } from './text.ts';

const [CR, LF] = [13, 10];
const PARSER_OPTIONS = { record_delimiter: ['\r\n', '\n', '\r'], relax_column_count: true };

function rowTooLarge(line: number): Error {
  return tooLarge(
    `The row on line ${line}`,
    LIMITS.rowBytes,
    'Shorten it, or close a quote that is left open there.',
  );
}

/** A line with a stray quote, such as the inch mark in `12" pan`, which may then not reach into the next line. */
function looseRow(line: number, text: string, delimiter: string): SheetRow {
  for (const padding of [{ trim: true }, { ltrim: true }]) {
    try {
      return {
        line,
        cells: parse(text, { ...PARSER_OPTIONS, ...padding, delimiter, relax_quotes: true })[0] ?? [],
      };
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
): { rows: SheetRow[]; rest: string; line: number } {
  const rows: SheetRow[] = [];
  const bytes = Buffer.from(text);
  let at = 0;
  const take = (row: SheetRow, end: number): void => {
    if (end - at > LIMITS.rowBytes) throw rowTooLarge(line);
    rows.push(row);
    line += countLineBreaks(bytes.toString('latin1', at, end));
    at = end;
  };
  while (at < bytes.length) {
    const start = at;
    try {
      parse(bytes.subarray(start), {
        ...PARSER_OPTIONS,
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
async function* splitRecords(
  pieces: AsyncIterable<string> | Iterable<string>,
  delimiter: string,
): AsyncGenerator<SheetRow[]> {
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

/** Rejects a last row that ends early, in a file whose other rows do not: its last cell may be half of a number. */
async function* flagCutOff(
  all: AsyncIterable<SheetRow[]>,
  { line, headings }: Header,
): AsyncGenerator<SheetRow[]> {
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

const DELIMITERS = [',', ';', '\t', '|'];

interface DelimitedLayout extends Header {
  readonly delimiter: string;
  /** How many cells a row may have. */
  readonly width: number;
}

function maySplitNumber({ cells }: SheetRow): boolean {
  const texts = cells.map(cellText);
  return texts.some(
    (text, at) => /^\p{Sc}?\s*\d+$/u.test(text) && /^\d\d\s*\p{Sc}?$/u.test(texts[at + 1] ?? ''),
  );
}

async function layoutWith(
  delimiter: string,
  sample: string,
  scoreOf: HeaderScore,
): Promise<DelimitedLayout[]> {
  let rows: SheetRow[] = [];
  for await (const some of splitRecords([sample], delimiter)) rows = rows.concat(some);
  const header = findHeader(rows, scoreOf);
  if (!header) return [];
  // Some programs end each row with a delimiter. A single row that is too wide has rather been split at a comma.
  const body = rows.filter(({ line, cells }) => line > header.line && !cells.every(isBlank));
  const widths = body.map(({ cells }) => cells.length).sort((a, b) => a - b);
  // So have many, if each has two cells that together read like 12,50.
  const wide = body.filter(({ cells }) => cells.length > header.headings.length);
  const isSplit = delimiter === ',' && wide.every(maySplitNumber);
  const usual = widths.length > 1 && !isSplit ? (widths[(widths.length - 1) >> 1] ?? 0) : 0;
  return [{ ...header, delimiter, width: Math.max(header.headings.length, usual) }];
}

function checkWidth(row: SheetRow, { headings, width, delimiter }: DelimitedLayout): SheetRow {
  const { cells } = row;
  const named = headings.length;
  if (row.problem || cells.length <= named || (cells.length <= width && cells.slice(named).every(isBlank)))
    return row;
  const advice = `put quotes around a cell that contains ${JSON.stringify(delimiter)}`;
  return { ...row, problem: `has ${cells.length} cells, but the header has ${named}: ${advice}` };
}

/** CSV and its relatives. The delimiter is the one that a `sep=` line states, or under which the header makes sense. */
export async function openDelimited(
  text: () => AsyncIterable<string>,
  sample: string,
  scoreOf: HeaderScore,
): Promise<Sheet | undefined> {
  const stated = /^"?sep=([^\r\n"])/i.exec(sample)?.[1];
  const layouts = await Promise.all(
    (stated ? [stated] : DELIMITERS).map((it) => layoutWith(it, sample, scoreOf)),
  );
  const layout = bestHeader(layouts.flat());
  if (!layout) return undefined;
  return {
    format: 'csv',
    header: layout.headings,
    notes: layout.line > (stated ? 2 : 1) ? [`The header is on line ${layout.line}.`] : [],
    async *rows() {
      for await (const rows of bodyRows(flagCutOff(splitRecords(text(), layout.delimiter), layout), layout))
        yield rows.map((row) => checkWidth(row, layout));
    },
  };
}
