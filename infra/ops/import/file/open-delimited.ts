import { cellText, isBlank } from '../values/cell-text.ts';
import { bodyRows } from './body-rows.ts';
import { bestHeader, findHeader, type Header } from './find-header.ts';
import { flagCutOff } from './flag-cut-off.ts';
import type { HeaderScore, Row, Sheet } from './sheet.ts';
import { splitRecords } from './split-records.ts';

const DELIMITERS = [',', ';', '\t', '|'];

interface Layout extends Header {
  readonly delimiter: string;
  /** How many cells a row may have. */
  readonly width: number;
}

function maySplitNumber({ cells }: Row): boolean {
  const texts = cells.map(cellText);
  return texts.some(
    (text, at) => /^\p{Sc}?\s*\d+$/u.test(text) && /^\d\d\s*\p{Sc}?$/u.test(texts[at + 1] ?? ''),
  );
}

async function layoutWith(delimiter: string, sample: string, scoreOf: HeaderScore): Promise<Layout[]> {
  let rows: Row[] = [];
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

function checkWidth(row: Row, { headings, width, delimiter }: Layout): Row {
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
