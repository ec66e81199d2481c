import { readSync, writeSync } from 'node:fs';
import type { FileHandle } from 'node:fs/promises';
import type { Row } from '../../../ops/import/file/sheet.ts';
import { KeyTable } from '../../../ops/import/run/key-table.ts';

/** Rows start at multiples of this, so that a 32-bit number can point far into the file. */
const ALIGN = 64;
const LENGTH_BYTES = 4;

/** The rows that variants inherit from. A variant may stand anywhere, and all descriptions would not fit in memory. */
export class ParentRows {
  readonly #file: FileHandle;
  readonly #blocks = new KeyTable();
  #nextBlock = 1;

  constructor(scratch: FileHandle) {
    this.#file = scratch;
  }

  add(keys: readonly string[], { line, cells }: Row): void {
    const block = this.#nextBlock;
    if (keys.filter((key) => key !== '' && this.#blocks.keepFirst(key, block) === block).length === 0) return;
    const bytes = Buffer.from(' '.repeat(LENGTH_BYTES) + JSON.stringify({ line, cells }));
    bytes.writeUInt32LE(bytes.length - LENGTH_BYTES);
    writeSync(this.#file.fd, bytes, 0, bytes.length, block * ALIGN);
    this.#nextBlock += Math.ceil(bytes.length / ALIGN);
  }

  get(key: string): Row | undefined {
    const block = this.#blocks.get(key);
    if (block === undefined) return undefined;
    const length = this.#read(block * ALIGN, LENGTH_BYTES).readUInt32LE();
    const { line, cells } = JSON.parse(this.#read(block * ALIGN + LENGTH_BYTES, length).toString()) as Row;
    return { line, cells: cells.map((cell) => cell ?? undefined) };
  }

  #read(position: number, length: number): Buffer {
    const bytes = Buffer.allocUnsafe(length);
    readSync(this.#file.fd, bytes, 0, length, position);
    return bytes;
  }
}
