import { ApiError } from '../../../shared/platform/api-error.ts';
import type { ImportField } from './columns/match-columns.ts';
import type { RowReader } from './columns/row-reader.ts';
import type { SheetRow } from './formats/sheet.ts';

export interface RowRejection {
  /** Undefined if the row is at fault as a whole. */
  readonly field: string | undefined;
  /** Completes a sentence that begins with the column. */
  readonly problem: string;
}

/** Throws again what is not the API's error for a field. */
export function rejectionOf(error: unknown): RowRejection {
  if (!(error instanceof ApiError)) throw error;
  const field = String(error.extensions.inputPath ?? error.extensions.field);
  return { field, problem: error.message.slice(field.length + 1, -1) };
}

export type ImportOutcome = 'created' | 'updated' | 'unchanged' | RowRejection;

/** A checked row on its way to a shard. */
export interface ImportEntry<T> {
  readonly value: T;
  /** Set once it is certain, so that a batch that failed on one shard is repeated only there. */
  outcome?: ImportOutcome;
  /** Says what of the row was not applied, on purpose. The number of such rows follows it. */
  remark?: string | undefined;
}

/** A row that is no mistake and yet loads nothing. */
export class Skip {
  /** Follows a count: `unpublished`. */
  readonly reason: string;

  constructor(reason: string) {
    this.reason = reason;
  }
}

/** How the rows of one file become values. It needs no database. */
export interface FileReading<T> {
  readonly notes: readonly string[];
  readonly fields: readonly ImportField[];
  /** Of each inner list, the file must have one field. */
  readonly required: readonly (readonly string[])[];
  /** Sees every row before the first is read. */
  survey?(row: SheetRow, reader: RowReader): void;
  /** Gives notes on what the survey found, or throws if there is no use in going on. */
  conclude?(): string[];
  /** Is told, in place of `read`, of a row whose cells cannot be trusted. */
  passOver?(row: SheetRow, reader: RowReader): void;
  /** Throws the API's error for a bad row. */
  read(row: SheetRow, reader: RowReader): T | Skip;
}

/** One kind of thing that can be imported. */
export interface ImportSubject<T> {
  /** Any heading that marks a row as the header. */
  readonly headings: readonly string[];
  /** The columns with which `export` begins. */
  readonly exported: readonly string[];
  /** @param isExport The file is one of our own. */
  reading(
    header: readonly string[],
    isExport: boolean,
    resources: AsyncDisposableStack,
  ): Promise<FileReading<T>>;
  /** What no two rows may share, by field. */
  keys(value: T): Readonly<Record<string, string | undefined>>;
}
