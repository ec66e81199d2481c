import type { FileHandle } from 'node:fs/promises';
import { posix } from 'node:path';
import { OperatorError } from '../../../../shared/platform/operator-error.ts';
import { bestHeader, bodyRows, findHeader, HEADER_ROWS, type Header } from './header.ts';
import { quoted, type HeaderScore, type Sheet, type SheetRow } from './sheet.ts';
import { WorkbookArchive } from './workbook-archive.ts';
import { readNumberStyles, readSharedTexts, readWorksheet } from './worksheet.ts';

/** A sheet that names this many of our columns may be the one that the user means. */
const LIKELY_SCORE = 2;

interface WorkbookContents {
  readonly sheets: readonly { readonly name: string; readonly path: string; readonly hidden: boolean }[];
  readonly sharedTexts: string;
  readonly styles: string;
  readonly countsFrom1904: boolean;
}

type Link = { id: string; type: string; path: string };

async function linksOf(archive: WorkbookArchive, path: string): Promise<Link[]> {
  const { dir, base } = posix.parse(path);
  const links: Link[] = [];
  await archive.read(posix.join(dir, '_rels', `${base}.rels`), {
    open: (_, { Id = '', Type = '', Target = '' }) =>
      links.push({ id: Id, type: posix.basename(Type), path: posix.resolve('/', dir, Target).slice(1) }),
  });
  return links;
}

/** Where the workbook keeps its parts. */
async function readContents(archive: WorkbookArchive): Promise<WorkbookContents> {
  const main =
    (await linksOf(archive, '')).find(({ type }) => type === 'officeDocument')?.path ?? 'xl/workbook.xml';
  const links = await linksOf(archive, main);
  const pathOf = (type: string): string => links.find((link) => link.type === type)?.path ?? '';
  const sheets: WorkbookContents['sheets'][number][] = [];
  let countsFrom1904 = false;
  await archive.read(main.endsWith('.xml') ? main : '', {
    open(element, { name = '', state = 'visible', date1904, ...rest }) {
      if (element === 'workbookPr' && date1904) countsFrom1904 = date1904 === '1' || date1904 === 'true';
      const id = Object.entries(rest).find(([key]) => key.endsWith(':id'))?.[1];
      const link =
        element === 'sheet' ? links.find((it) => it.id === id && it.type === 'worksheet') : undefined;
      if (link) sheets.push({ name, path: link.path, hidden: state !== 'visible' });
    },
  });
  if (sheets.length === 0)
    throw new OperatorError(
      'The file is a ZIP archive, but no .xlsx workbook. Unpack it, or save it as .xlsx or CSV.',
    );
  return { sheets, sharedTexts: pathOf('sharedStrings'), styles: pathOf('styles'), countsFrom1904 };
}

async function headerOf(all: AsyncIterable<SheetRow[]>, scoreOf: HeaderScore): Promise<Header | undefined> {
  let first: SheetRow[] = [];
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
