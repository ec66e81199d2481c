import type { OperatorSession } from '../operator/operator-session.ts';
import { writeOutput } from './formats/files.ts';
import { formatCsv, guardFormula } from './formats/safe-csv.ts';
import type { Progress } from './run-import.ts';
import { walkTable, type TableWalk } from './walk-table.ts';

type Exported = Record<string, unknown>;

/** What is exported of one table. */
export interface ExportLayout extends TableWalk {
  /** Of CSV. A dot leads into an object. */
  readonly columns: readonly string[];
  /** The object of JSON Lines, for what `select` gave. */
  finish(record: Exported): Exported;
  /** The rows of CSV for an object, if not that alone. */
  spread?(record: Exported): Exported[];
}

export interface ExportOptions {
  readonly path: string;
  readonly format: 'csv' | 'jsonl';
}

function cellAt(record: Exported, column: string): string {
  const [key = '', inner] = column.split('.');
  const value = inner === undefined ? record[key] : (record[key] as Exported)[inner];
  if (typeof value === 'string') return guardFormula(value);
  return typeof value === 'number' || typeof value === 'boolean' ? String(value) : '';
}

function csvOf(records: Exported[], layout: ExportLayout): string {
  const rows = records.flatMap((record) => layout.spread?.(record) ?? [record]);
  return formatCsv(rows.map((row) => layout.columns.map((column) => cellAt(row, column))));
}

/** Gives the number of records that it wrote. */
export async function runExport(
  session: OperatorSession,
  layout: ExportLayout,
  { path, format }: ExportOptions,
  progress: Progress,
): Promise<number> {
  let count = 0;
  async function* pieces(): AsyncGenerator<string> {
    if (format === 'csv') yield formatCsv([[...layout.columns]]);
    for await (const page of walkTable(session, layout)) {
      const records = page.map((record) => layout.finish(record));
      yield format === 'csv'
        ? csvOf(records, layout)
        : records.map((it) => `${JSON.stringify(it)}\n`).join('');
      progress.show('Exported', (count += records.length));
    }
  }
  await writeOutput(path, pieces());
  return count;
}
