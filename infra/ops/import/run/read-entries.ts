import { ApiError } from '../../../../shared/platform/api-error.ts';
import type { Row } from '../file/sheet.ts';
import type { CheckedFile } from './check-file.ts';
import { KeyTable } from './key-table.ts';
import { Skip, type Entry, type Rejection, type Subject } from './subject.ts';

/** What became of a row before any database saw it. */
export type ReadRow<T> = { readonly row: Row } & (
  { readonly entry: Entry<T> } | { readonly skip: Skip } | { readonly rejection: Rejection }
);

function rejectionOf(error: unknown): Rejection {
  if (!(error instanceof ApiError)) throw error;
  const field = String(error.extensions.inputPath ?? error.extensions.field);
  return { field, problem: error.message.slice(field.length + 1, -1) };
}

/** Checks each row. Of good rows with one key the first counts, on every run. */
export async function* readEntries<T>(
  { sheet, reading, reader, total }: CheckedFile<T>,
  subject: Subject<T>,
): AsyncGenerator<ReadRow<T>[]> {
  const tables: Record<string, KeyTable> = {};
  const firstLines = (field: string): KeyTable => (tables[field] ??= new KeyTable(total));
  const read = (row: Row): ReadRow<T> => {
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
