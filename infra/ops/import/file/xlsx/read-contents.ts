import { posix } from 'node:path';
import { OperatorError } from '../../../../../shared/platform/operator-error.ts';
import type { WorkbookArchive } from './workbook-archive.ts';

export interface Contents {
  readonly sheets: readonly { readonly name: string; readonly path: string; readonly hidden: boolean }[];
  readonly sharedTexts: string;
  readonly styles: string;
  readonly countsFrom1904: boolean;
}

async function linksOf(
  archive: WorkbookArchive,
  path: string,
): Promise<{ id: string; type: string; path: string }[]> {
  const { dir, base } = posix.parse(path);
  const links: { id: string; type: string; path: string }[] = [];
  await archive.read(posix.join(dir, '_rels', `${base}.rels`), {
    open: (_, { Id = '', Type = '', Target = '' }) =>
      links.push({ id: Id, type: posix.basename(Type), path: posix.resolve('/', dir, Target).slice(1) }),
  });
  return links;
}

/** Where the workbook keeps its parts. */
export async function readContents(archive: WorkbookArchive): Promise<Contents> {
  const main =
    (await linksOf(archive, '')).find(({ type }) => type === 'officeDocument')?.path ?? 'xl/workbook.xml';
  const links = await linksOf(archive, main);
  const pathOf = (type: string): string => links.find((link) => link.type === type)?.path ?? '';
  const sheets: Contents['sheets'][number][] = [];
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
