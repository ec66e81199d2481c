import type { FileHandle } from 'node:fs/promises';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import {
  columnKey,
  matchColumns,
  resembles,
  rivalries,
  undecided,
  type Columns,
  type Mapping,
  type Rivalry,
} from './columns/match-columns.ts';
import { Notation, type DecimalMark } from './columns/notation.ts';
import { RowReader } from './columns/row-reader.ts';
import { isFinerThanStored, TimeZone } from './columns/times.ts';
import { openSheet } from './formats/open-sheet.ts';
import { cellText, isBlank, LIMITS, quoted, type Sheet, type SheetRow } from './formats/sheet.ts';
import { rejectionOf, type FileReading, type ImportSubject } from './import-subject.ts';
import { REASON_COLUMN } from './rejects-file.ts';

export interface FileOptions {
  readonly map?: Mapping | undefined;
  readonly encoding?: string | undefined;
  readonly decimal?: DecimalMark | undefined;
  readonly sheet?: string | undefined;
  readonly timeZone?: string | undefined;
}

/** A file that has been read once, and found to be free of doubt. */
export interface CheckedFile<T> {
  readonly sheet: Sheet;
  readonly reading: FileReading<T>;
  readonly reader: RowReader;
  readonly total: number;
  readonly notes: string[];
  readonly currencies: ReadonlySet<string>;
}

function requireColumns(
  { header }: Sheet,
  columns: Columns,
  { fields, required }: FileReading<unknown>,
): void {
  if (header.length > LIMITS.columns)
    throw new OperatorError(`The file has more than ${LIMITS.columns} columns.`);
  const missing = required.filter((any) => !any.some((field) => columns.has(field))).map(([field]) => field);
  // An empty JSON array has no header, and lacks nothing.
  if (missing.length === 0 || header.length === 0) return;
  const field = fields.find(({ name }) => name === missing[0]);
  const likely = header.find((heading) => field && resembles(heading, field)) ?? 'Their column';
  throw new OperatorError(
    `The file has no column for ${missing.join(', ')}. Its header seems to be ${quoted(header.slice(0, 30))}. ` +
      `Add a header, or name the column with --map ${quoted([`${likely}=${missing[0]}`])}.`,
  );
}

/** While a rival is blank or says the same, it does not matter which of the two is meant. */
function requireAgreement(
  { header }: Sheet,
  { line, cells }: SheetRow,
  { field, chosen, rival }: Rivalry,
): void {
  if (isBlank(cells[rival]) || cellText(cells[rival]).trim() === cellText(cells[chosen]).trim()) return;
  throw undecided(
    field,
    header.filter((_, column) => column === chosen || column === rival),
    line,
  );
}

/** Why a column of times cannot be read unasked, if this row shows a reason. */
function doubtAboutTime(reader: RowReader, row: SheetRow, field: string): string | undefined {
  try {
    reader.time(row, field, { cellsInUtc: false });
    return undefined;
  } catch (error) {
    const heading = quoted([reader.heading(row, field) ?? field]);
    return `The column ${heading} is not read, since line ${row.line} ${rejectionOf(error).problem}.`;
  }
}

/** Reads the whole file before anything is written, so that what stops an import stops it at the start. */
export async function checkFile<T>(
  file: FileHandle,
  subject: ImportSubject<T>,
  options: FileOptions,
  resources: AsyncDisposableStack,
  onProgress: (rows: number) => void = () => {},
): Promise<CheckedFile<T>> {
  const mapping = options.map ?? [];
  const timeZone = options.timeZone === undefined ? undefined : new TimeZone(options.timeZone);
  const known = new Set([...subject.headings, ...mapping.map(([heading]) => heading)].map(columnKey));
  const sheet = await openSheet(
    file,
    options,
    (headings) => new Set(headings.map(columnKey).filter((key) => known.has(key))).size,
  );
  const { header } = sheet;
  const isExport = subject.exported.every((heading) => header.includes(heading));
  const reading = await subject.reading(header, isExport, resources);
  const columns = matchColumns(header, reading.fields, mapping);
  requireColumns(sheet, columns, reading);
  const used = new Set([...columns.values()].flat());
  const rivals = rivalries(header, reading.fields, mapping, columns);

  const notation = new Notation(options.decimal);
  const reader = new RowReader(sheet, columns, notation, isExport || sheet.format === 'json', timeZone);
  const numeric = reading.fields.filter((field) => field.numeric && columns.has(field.name));
  const isAskedFor = (field: string): boolean =>
    timeZone !== undefined || mapping.some(([, target]) => columnKey(target) === columnKey(field));
  const tentative = reading.fields.filter((field) => field.tentativeTime && !isAskedFor(field.name));
  const times = reading.fields.filter((field) => field.time);
  const doubts: string[] = [];
  const cutShort = new Map<string, string>();
  let total = 0;
  for await (const rows of sheet.rows()) {
    for (const row of rows) {
      if (row.problem) continue;
      reading.survey?.(row, reader);
      for (const rivalry of rivals) requireAgreement(sheet, row, rivalry);
      for (const { name } of tentative) {
        const doubt = doubtAboutTime(reader, row, name);
        if (doubt === undefined) continue;
        doubts.push(doubt);
        columns.delete(name);
        cutShort.delete(name);
      }
      for (const { name } of times) {
        if (cutShort.has(name) || !isFinerThanStored(reader.peek(row, name))) continue;
        const where = `line ${row.line}, column ${quoted([reader.heading(row, name) ?? name])}`;
        cutShort.set(name, `Times are stored to the millisecond. Later digits are dropped, as in ${where}.`);
      }
      for (const { name } of numeric) {
        if (typeof reader.cell(row, name) === 'string')
          notation.observe(reader.heading(row, name) ?? '', row.line, reader.peek(row, name));
      }
    }
    onProgress((total += rows.length));
  }
  notation.settle(isExport ? '.' : undefined);

  const ours = [REASON_COLUMN, ...(isExport ? ['updatedAt'] : [])];
  const unused = header.filter(
    (heading, column) => heading !== '' && !used.has(column) && !ours.includes(heading),
  );
  const notes = [
    ...sheet.notes,
    ...reading.notes,
    ...(reading.conclude?.() ?? []),
    ...doubts,
    ...cutShort.values(),
    ...(unused.length > 0 ? [`Unused columns: ${quoted(unused)}.`] : []),
  ];
  return { sheet, reading, reader, total, notes, currencies: notation.currencies };
}
