import type { CheckedFile } from './check-file.ts';
import type { RowReader } from './columns/row-reader.ts';
import type { SheetRow } from './formats/sheet.ts';
import {
  rejectionOf,
  Skip,
  type ImportEntry,
  type ImportSubject,
  type RowRejection,
} from './import-subject.ts';
import { KeyTable } from './key-table.ts';

/** What became of a row before any database saw it. */
export type ReadRow<T> = { readonly row: SheetRow } & (
  { readonly entry: ImportEntry<T> } | { readonly skip: Skip } | { readonly rejection: RowRejection }
);

/** Checks each row. Of good rows with one key the first counts, on every run. */
export async function* readEntries<T>(
  { sheet, reading, reader, total }: CheckedFile<T>,
  subject: ImportSubject<T>,
): AsyncGenerator<ReadRow<T>[]> {
  const tables: Record<string, KeyTable> = {};
  const firstLines = (field: string): KeyTable => (tables[field] ??= new KeyTable(total));
  const read = (row: SheetRow): ReadRow<T> => {
    if (row.problem) {
      reading.passOver?.(row, reader);
      return { row, rejection: { field: undefined, problem: row.problem } };
    }
    const value = reading.read(row, reader);
    if (value instanceof Skip) return { row, skip: value };
    const keys = Object.entries(subject.keys(value)).filter(
      (pair): pair is [string, string] => pair[1] !== undefined,
    );
    for (const [field, key] of keys) {
      const first = firstLines(field).get(key);
      if (first === undefined) continue;
      const problem = `repeats ${JSON.stringify(reader.peek(row, field) || key)} from line ${first}`;
      return { row, rejection: { field, problem } };
    }
    for (const [field, key] of keys) firstLines(field).keepFirst(key, row.line);
    return { row, entry: { value } };
  };
  for await (const rows of sheet.rows()) {
    yield rows.map((row) => {
      try {
        return read(row);
      } catch (error) {
        return { row, rejection: rejectionOf(error) };
      }
    });
  }
}

export type ImportCounts = Record<'created' | 'updated' | 'unchanged' | 'skipped' | 'rejected', number>;

/** Counts outcomes, and words the rejections. */
export class ImportTally {
  readonly counts: ImportCounts = { created: 0, updated: 0, unchanged: 0, skipped: 0, rejected: 0 };
  /** How many rows were skipped, by reason. */
  readonly skips = new Map<string, number>();
  /** How many of the loaded rows had each remark. */
  readonly remarks = new Map<string, number>();
  rows = 0;
  readonly #reader: RowReader;

  constructor(reader: RowReader) {
    this.#reader = reader;
  }

  /** Gives the rejected rows. */
  add(done: readonly ReadRow<unknown>[]): { row: SheetRow; reason: string }[] {
    this.rows += done.length;
    return done.flatMap((it) => {
      if ('skip' in it) this.skips.set(it.skip.reason, (this.skips.get(it.skip.reason) ?? 0) + 1);
      const outcome = 'entry' in it ? it.entry.outcome : 'skip' in it ? 'skipped' : it.rejection;
      if (outcome !== undefined) this.counts[typeof outcome === 'string' ? outcome : 'rejected']++;
      const remark = 'entry' in it && typeof outcome === 'string' && it.entry.remark;
      if (remark) this.remarks.set(remark, (this.remarks.get(remark) ?? 0) + 1);
      if (typeof outcome !== 'object') return [];
      const { row } = it;
      const { field, problem } = outcome;
      const column = field && `, column ${JSON.stringify(this.#reader.heading(row, field) ?? field)}`;
      return [{ row, reason: `Line ${row.line}${column ?? ''}: ${problem}.` }];
    });
  }
}
