import type { RowReader } from '../columns/row-reader.ts';
import type { Row } from '../file/sheet.ts';
import type { ReadRow } from './read-entries.ts';

export type Counts = Record<'created' | 'updated' | 'unchanged' | 'skipped' | 'rejected', number>;

/** Counts outcomes, and words the rejections. */
export class Tally {
  readonly counts: Counts = { created: 0, updated: 0, unchanged: 0, skipped: 0, rejected: 0 };
  /** How many rows were skipped, by reason. */
  readonly skips = new Map<string, number>();
  rows = 0;
  readonly #reader: RowReader;

  constructor(reader: RowReader) {
    this.#reader = reader;
  }

  /** Gives the rejected rows. */
  add(done: readonly ReadRow<unknown>[]): { row: Row; reason: string }[] {
    this.rows += done.length;
    return done.flatMap((it) => {
      if ('skip' in it) this.skips.set(it.skip.reason, (this.skips.get(it.skip.reason) ?? 0) + 1);
      const outcome = 'entry' in it ? it.entry.outcome : 'skip' in it ? 'skipped' : it.rejection;
      if (outcome !== undefined) this.counts[typeof outcome === 'string' ? outcome : 'rejected']++;
      if (typeof outcome !== 'object') return [];
      const { row } = it;
      const { field, problem } = outcome;
      const column = field && `, column ${JSON.stringify(this.#reader.heading(row, field) ?? field)}`;
      return [{ row, reason: `Line ${row.line}${column ?? ''}: ${problem}.` }];
    });
  }
}
