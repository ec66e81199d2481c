import { OperatorError } from '../../../../shared/platform/operator-error.ts';

const MAX_QUOTED_LENGTH = 60;
const MB = 2 ** 20;

/** A cell that holds no single value, such as `#N/A` or a JSON list. It spoils its row only if its column is used. */
export interface Unreadable {
  readonly problem: string;
  readonly text: string;
}

/** Numbers and booleans come from formats that mark them. `undefined` is a key that a JSON object lacks. */
export type Cell = string | number | boolean | Unreadable | undefined;

export interface SheetRow {
  /** Where the row starts in the file, from 1. */
  readonly line: number;
  readonly cells: Cell[];
  /** Why the cells cannot be trusted to lie under their headings. */
  readonly problem?: string;
  /** It is the last of a text that ends with no line break. */
  readonly unended?: boolean;
  /** The text of a JSON value. */
  readonly source?: string;
}

/** A file of any format as a table that can be read more than once. */
export interface Sheet {
  readonly format: 'csv' | 'json' | 'xlsx';
  readonly header: readonly string[];
  /** What the reader decided that a user may want to know. */
  readonly notes: readonly string[];
  /** The rows below the header, some at a time, without the empty ones. */
  rows(): AsyncIterable<SheetRow[]>;
}

/** How many of these headings name a column that the import knows. */
export type HeaderScore = (headings: readonly string[]) => number;

export function isBlank(cell: Cell): boolean {
  return cell === undefined || (typeof cell === 'string' && cell.trim() === '');
}

/** The cell as a person would see it. */
export function cellText(cell: Cell): string {
  return typeof cell === 'object' ? cell.text : String(cell ?? '');
}

/** Texts from a file, as a message may show them: short, and with no control characters for the terminal. */
export function quoted(texts: readonly string[]): string {
  return texts
    .map((text) =>
      JSON.stringify(text.length > MAX_QUOTED_LENGTH ? `${text.slice(0, MAX_QUOTED_LENGTH)}…` : text),
    )
    .join(', ');
}

/** What keeps memory bounded, whatever a file holds. */
export const LIMITS = {
  rowBytes: MB,
  columns: 2000,
  workbookBytes: 100 * MB,
  /** Unpacked. The sheet streams; the texts that its cells share are held. */
  sheetBytes: 1024 * MB,
  sharedTextBytes: 64 * MB,
  /** Unpacked: the list of sheets, or the styles. */
  workbookPartBytes: 16 * MB,
};

export function tooLarge(what: string, limit: number, advice: string): OperatorError {
  return new OperatorError(`${what} is larger than the limit of ${limit / MB} MB. ${advice}`);
}
