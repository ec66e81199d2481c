import { exportLayout, type ExportLayout, type ExportSubject } from '../../shop/transfer/export-layout.ts';
import type { OperatorSession } from '../operator/operator-session.ts';
import { writeOutput } from './formats/files.ts';
import { formatCsv, guardFormula } from './formats/safe-csv.ts';
import type { Progress } from './run-import.ts';
import { walkTable } from './walk-table.ts';

export interface ExportOptions {
  readonly path: string;
  readonly format: 'csv' | 'jsonl';
  readonly withPasswordHashes?: boolean | undefined;
}

function cellAt(record: Record<string, unknown>, column: string): string {
  const [key = '', inner] = column.split('.');
  const value = inner === undefined ? record[key] : (record[key] as Record<string, unknown>)[inner];
  if (typeof value === 'string') return guardFormula(value);
  return typeof value === 'number' || typeof value === 'boolean' ? String(value) : '';
}

function csvOf(records: Record<string, unknown>[], layout: ExportLayout): string {
  const rows = records.flatMap((record) => layout.spread?.(record) ?? [record]);
  return formatCsv(rows.map((row) => layout.columns.map((column) => cellAt(row, column))));
}

/** Gives the number of products, users or orders that it wrote. */
export async function runExport(
  session: OperatorSession,
  subject: ExportSubject,
  { path, format, withPasswordHashes = false }: ExportOptions,
  progress: Progress,
): Promise<number> {
  const layout = exportLayout(subject, session.scope.tenant, withPasswordHashes);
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
