import type { FileHandle } from 'node:fs/promises';
import { OperatorError } from '../../../../shared/platform/operator-error.ts';
import { openDelimited } from './delimited.ts';
import { openJson } from './json.ts';
import type { HeaderScore, Sheet } from './sheet.ts';
import { decodeText, detectEncoding } from './text.ts';

const SAMPLE_CHARS = 2 ** 15;

/** By their first bytes. */
const UNREAD_FORMATS = {
  d0cf11e0: 'an .xls workbook, or one with a password. Save it as .xlsx or CSV, without a password',
  '1f8b': 'compressed with gzip. Unpack it first',
  '25504446': 'a PDF. Give CSV, JSON or .xlsx',
};

async function sampleOf(pieces: AsyncIterable<string>): Promise<string> {
  let sample = '';
  for await (const piece of pieces) if ((sample += piece).length >= SAMPLE_CHARS) break;
  return sample.slice(0, SAMPLE_CHARS);
}

/** Tells the format by the content, since a pipe has no name and a name can be wrong. */
export async function openSheet(
  file: FileHandle,
  options: { readonly encoding?: string | undefined; readonly sheet?: string | undefined },
  scoreOf: HeaderScore,
): Promise<Sheet> {
  const { buffer, bytesRead } = await file.read(Buffer.alloc(4), 0, 4, 0);
  const head = buffer.subarray(0, bytesRead);
  const mark = head.toString('hex');
  if (mark === '504b0304') return (await import('./workbook.ts')).openWorkbook(file, options.sheet, scoreOf);
  if (options.sheet !== undefined)
    throw new OperatorError('--sheet is for .xlsx workbooks, and this file is none.');
  for (const [start, what] of Object.entries(UNREAD_FORMATS))
    if (mark.startsWith(start)) throw new OperatorError(`The file is ${what}.`);

  const { encoding, notes } = await detectEncoding(file, head, options.encoding);
  const text = (): AsyncIterable<string> => decodeText(file, encoding);
  const sample = await sampleOf(text());
  const opening = /^\s*(\[(?=\s*[[{\]])|\{)/.exec(sample)?.[1];
  const sheet = await (opening ? openJson(text, opening === '[') : openDelimited(text, sample, scoreOf));
  if (!sheet) throw new OperatorError('The file is empty.');
  return { ...sheet, notes: [...notes, ...sheet.notes] };
}
