import type { FileHandle } from 'node:fs/promises';
import { OperatorError } from '../../../../../shared/platform/operator-error.ts';
import { quoted } from '../../columns/quoted.ts';
import { bodyRows } from '../body-rows.ts';
import { bestHeader, findHeader, HEADER_ROWS, type Header } from '../find-header.ts';
import type { HeaderScore, Row, Sheet } from '../sheet.ts';
import { readContents } from './read-contents.ts';
import { readNumberStyles } from './read-number-styles.ts';
import { readSharedTexts } from './read-shared-texts.ts';
import { readWorksheet } from './read-worksheet.ts';
import { WorkbookArchive } from './workbook-archive.ts';

/** A sheet that names this many of our columns may be the one that the user means. */
const LIKELY_SCORE = 2;

async function headerOf(all: AsyncIterable<Row[]>, scoreOf: HeaderScore): Promise<Header | undefined> {
  let first: Row[] = [];
  for await (const rows of all) if ((first = first.concat(rows)).length >= HEADER_ROWS) break;
  return findHeader(first, scoreOf);
}

/** The sheet that was asked for, or else the one visible sheet that has our columns. */
export async function openWorkbook(
  file: FileHandle,
  asked: string | undefined,
  scoreOf: HeaderScore,
): Promise<Sheet> {
  const archive = await WorkbookArchive.open(file);
  const { sheets, sharedTexts, styles, countsFrom1904 } = await readContents(archive);
  const names = (some: readonly { name: string }[]): string => quoted(some.map(({ name }) => name));
  const wanted = sheets.filter(({ name, hidden }) =>
    asked === undefined ? !hidden : name.toLowerCase() === asked.toLowerCase(),
  );
  if (wanted.length === 0)
    throw new OperatorError(`Name one of the workbook's sheets with --sheet: ${names(sheets)}.`);
  const sources = {
    sharedText: await readSharedTexts(archive, sharedTexts),
    styled: await readNumberStyles(archive, styles, countsFrom1904),
  };

  const filled = [];
  for (const { name, path } of wanted) {
    const header = await headerOf(readWorksheet(archive, path, sources), scoreOf);
    if (header) filled.push({ ...header, name, path });
  }
  const likely = filled.filter(({ score }) => score >= LIKELY_SCORE);
  if (likely.length > 1)
    throw new OperatorError(`The sheets ${names(likely)} could each be meant. Choose one with --sheet.`);
  const sheet = bestHeader(filled);
  if (!sheet) throw new OperatorError(`The ${asked === undefined ? 'workbook' : 'sheet'} is empty.`);
  return {
    format: 'xlsx',
    header: sheet.headings,
    notes: sheets.length > 1 ? [`Read the sheet ${names([sheet])}.`] : [],
    rows: () => bodyRows(readWorksheet(archive, sheet.path, sources), sheet),
  };
}
