/** A cell that holds no single value, such as `#N/A` or a JSON list. It spoils its row only if its column is used. */
export interface Unreadable {
  readonly problem: string;
  readonly text: string;
}

/** Numbers and booleans come from formats that mark them. `undefined` is a key that a JSON object lacks. */
export type Cell = string | number | boolean | Unreadable | undefined;

export interface Row {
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
  rows(): AsyncIterable<Row[]>;
}

/** How many of these headings name a column that the import knows. */
export type HeaderScore = (headings: readonly string[]) => number;
