import type { FileHandle } from 'node:fs/promises';
import { SaxesParser } from 'saxes';
import { fromFdPromise, type Entry, type ZipFile } from 'yauzl';
import { OperatorError } from '../../../../shared/platform/operator-error.ts';
import { LIMITS, tooLarge } from './sheet.ts';

/** Element and attribute names come without their prefix, which differs between programs. */
export interface XmlListener {
  open(name: string, attributes: Readonly<Record<string, string | undefined>>): void;
  text?(text: string): void;
  close?(name: string): void;
}

const ADVICE = 'Save the sheet as CSV, which has no such limit.';
const MAX_PARTS = 20_000;
const MAX_DEPTH = 100;

const localName = (name: string): string => name.slice(name.indexOf(':') + 1);

function damaged(error: unknown): OperatorError {
  if (error instanceof OperatorError) return error;
  return new OperatorError(`The workbook is damaged: ${(error as Error).message}`, { cause: error });
}

/** The XML parts of an .xlsx file. A part is refused by the size that it states, and may not exceed that. */
export class WorkbookArchive {
  readonly #zip: ZipFile;
  readonly #parts: ReadonlyMap<string, Entry>;

  static async open(file: FileHandle): Promise<WorkbookArchive> {
    if ((await file.stat()).size > LIMITS.workbookBytes)
      throw tooLarge('The workbook', LIMITS.workbookBytes, ADVICE);
    try {
      const zip = await fromFdPromise(file.fd, { autoClose: false });
      if (zip.entryCount > MAX_PARTS)
        throw new OperatorError(`The workbook has more than ${MAX_PARTS} parts. ${ADVICE}`);
      const parts = new Map<string, Entry>();
      for await (const entry of zip.eachEntry()) parts.set(entry.fileName.toLowerCase(), entry);
      return new WorkbookArchive(zip, parts);
    } catch (error) {
      throw damaged(error);
    }
  }

  private constructor(zip: ZipFile, parts: ReadonlyMap<string, Entry>) {
    this.#zip = zip;
    this.#parts = parts;
  }

  /** Unpacked, in bytes. 0 for a part that is not there. */
  sizeOf(path: string): number {
    return this.#parts.get(path.toLowerCase())?.uncompressedSize ?? 0;
  }

  /** Pauses after each chunk, so that the caller can pass on what the listener has gathered. */
  async *stream(path: string, limit: number, listener: XmlListener): AsyncGenerator<void> {
    const entry = this.#parts.get(path.toLowerCase());
    if (!entry) return;
    if (entry.uncompressedSize > limit)
      throw tooLarge(`Unpacked, the workbook's part ${path}`, limit, ADVICE);
    const parser = new SaxesParser();
    let [unbroken, depth] = [0, 0];
    parser.on('opentag', ({ name, attributes }) => {
      if (++depth > MAX_DEPTH) throw new Error('its elements are nested too deeply.');
      unbroken = 0;
      listener.open(localName(name), attributes);
    });
    parser.on('text', (text) => listener.text?.(text));
    parser.on('cdata', (text) => listener.text?.(text));
    parser.on('closetag', ({ name }) => {
      depth--;
      listener.close?.(localName(name));
    });
    try {
      for await (const chunk of (await this.#zip.openReadStreamPromise(entry)).setEncoding('utf8')) {
        // The parser holds all text between two tags.
        unbroken += (chunk as string).length;
        if (unbroken > LIMITS.rowBytes)
          throw tooLarge('A cell of the workbook', LIMITS.rowBytes, 'Shorten it.');
        parser.write(chunk as string);
        yield;
      }
      parser.close();
    } catch (error) {
      throw damaged(error);
    }
  }

  async read(path: string, listener: XmlListener, limit = LIMITS.workbookPartBytes): Promise<void> {
    const chunks = this.stream(path, limit, listener);
    while (!(await chunks.next()).done);
  }
}
