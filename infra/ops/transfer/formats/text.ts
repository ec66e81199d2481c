import type { FileHandle } from 'node:fs/promises';
import { OperatorError } from '../../../../shared/platform/operator-error.ts';

// From bytes to text: which encoding a file has, and its content in pieces.

const CHUNK_BYTES = 2 ** 16;

export function countLineBreaks(text: string): number {
  return text.match(/\r\n?|\n/g)?.length ?? 0;
}

/** The file's bytes from its start. Each chunk is overwritten by the next. */
async function* readChunks(file: FileHandle): AsyncGenerator<Buffer> {
  const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
  for (let position = 0; ;) {
    const { bytesRead } = await file.read(buffer, 0, CHUNK_BYTES, position);
    if (bytesRead === 0) return;
    position += bytesRead;
    yield buffer.subarray(0, bytesRead);
  }
}

/** The file's text without its byte-order mark, in pieces that never part a CRLF. Bad bytes throw, unless `lenient`. */
export async function* decodeText(
  file: FileHandle,
  encoding: string,
  lenient = false,
): AsyncGenerator<string> {
  const decoder = new TextDecoder(encoding, { fatal: !lenient });
  let held = '';
  for await (const chunk of readChunks(file)) {
    const text = held + decoder.decode(chunk, { stream: true });
    held = text.endsWith('\r') ? '\r' : '';
    yield held ? text.slice(0, -1) : text;
  }
  yield held + decoder.decode();
}

/** What other code pages look like when they are read as Windows-1252. */
const NOT_WESTERN = new RegExp(
  [
    '[\\x81\\x8d\\x8f\\x90\\x9d]', // Unassigned.
    '[¡-ÿ]{4}|(?:[ƒ‚][^\\s]){3}', // Cyrillic, Greek, Hebrew or an Asian script.
    '[a-z][ŽŸŠ‚ƒ„†‡ˆ‰]', // Mac Roman or DOS.
    '[a-zà-ÿ][¡¢£¤¥¦§¨¬¯±³¶¸¹¼¾¿][a-zà-ÿ]', // Central European.
    '[ÂÃ][\\xa0-¿]|â€', // UTF-8, in part of the file.
  ].join('|'),
);

function markedEncoding(head: Buffer): string | undefined {
  const mark = head.toString('hex', 0, 4);
  if (mark === 'fffe0000' || mark === '0000feff')
    throw new OperatorError('The file is in UTF-32. Save it as UTF-8.');
  if (mark.startsWith('efbbbf')) return 'utf-8';
  if (/^(fffe|..00..00)/.test(mark)) return 'utf-16le';
  return /^(feff|00..00)/.test(mark) ? 'utf-16be' : undefined;
}

async function isValid(file: FileHandle, encoding: string): Promise<boolean> {
  try {
    const pieces = decodeText(file, encoding);
    while (!(await pieces.next()).done);
    return true;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ERR_ENCODING_INVALID_ENCODED_DATA') return false;
    throw error;
  }
}

/** Where the pattern first matches. Only the line is told, since the text around may be a password hash. */
async function find(file: FileHandle, encoding: string, pattern: RegExp): Promise<string | undefined> {
  let line = 1;
  for await (const text of decodeText(file, encoding, true)) {
    const match = pattern.exec(text);
    line += countLineBreaks(match ? text.slice(0, match.index) : text);
    if (match) return `line ${line} reads ${JSON.stringify(match[0])}`;
  }
  return undefined;
}

/** Decides by the whole file, so that one accent in its last row counts. */
export async function detectEncoding(
  file: FileHandle,
  head: Buffer,
  asked: string | undefined,
): Promise<{ encoding: string; notes: string[] }> {
  const stated = markedEncoding(head) ?? asked;
  const encoding = stated ?? 'utf-8';
  if (await isValid(file, encoding)) return { encoding, notes: [] };
  if (stated) {
    const where = await find(file, stated, /\ufffd/);
    throw new OperatorError(`The file is not valid ${stated}: ${where}. Mend it, or save it again as UTF-8.`);
  }
  const odd = await find(file, 'windows-1252', NOT_WESTERN);
  if (odd) {
    const stray = (await find(file, 'utf-8', /\ufffd/)) ?? '';
    throw new OperatorError(
      `The file is not UTF-8 (${stray}), and seems not to be Windows-1252 either (${odd}). ` +
        'Mend it, or name its encoding, as in --encoding windows-1251.',
    );
  }
  const sample = await find(file, 'windows-1252', /\p{L}{0,12}[^\0-\x7f]\p{L}{0,12}/u);
  return {
    encoding: 'windows-1252',
    notes: [`Read as Windows-1252: ${sample}. If that is wrong, pass --encoding.`],
  };
}
