import type { FileHandle } from 'node:fs/promises';
import { readChunks } from './read-chunks.ts';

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
