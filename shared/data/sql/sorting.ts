import { timeLiteral } from '../postgres/exact-time.ts';

/** How the values of one column are put in order, by a shard and by whoever merges the shards' rows. The two agree. */
export interface Sorting {
  /** What a shard orders by. */
  readonly sql: string;
  /** A value's part of a sort key, as text. */
  readonly text: string;
  readonly compare: (a: string, b: string) => number;
  /** What `sql` is compared with, to find the place of that part again. */
  readonly operand: (part: string) => string;
  /** PostgreSQL has `min` and `max` of `sql`, and they are values of the column. */
  readonly hasExtremes: boolean;
}

/** A row's place in an order: a part for each column that the order names. */
export type SortKey = readonly (string | null)[];

/** Text by code point, like PostgreSQL's "C" collation. JavaScript's `<` puts U+E000 to U+FFFF after the surrogates. */
export function compareText(a: string, b: string): number {
  const length = Math.min(a.length, b.length);
  for (let i = 0; i < length; i++) {
    if (a.charCodeAt(i) !== b.charCodeAt(i))
      return (a.codePointAt(i) as number) - (b.codePointAt(i) as number);
  }
  return a.length - b.length;
}

const BEYOND_NUMBERS: Readonly<Record<string, number>> = { '-Infinity': -1, Infinity: 1, NaN: 2 };

/** Exact, for decimals that a double would round. */
export function compareNumber(a: string, b: string): number {
  if (a === b) return 0;
  const rough = Number(a) - Number(b);
  if (rough) return rough;
  const beyond = (BEYOND_NUMBERS[a] ?? 0) - (BEYOND_NUMBERS[b] ?? 0);
  if (beyond !== 0) return beyond;
  const [[aWhole, aPart = ''], [bWhole, bPart = '']] = [a.split('.'), b.split('.')];
  return Number(
    BigInt(aWhole + aPart.padEnd(bPart.length, '0')) - BigInt(bWhole + bPart.padEnd(aPart.length, '0')),
  );
}

function yearOf(time: string): number {
  if (time.endsWith('infinity')) return time.startsWith('-') ? -Number.MAX_VALUE : Number.MAX_VALUE;
  return time.endsWith('BC') ? 1 - parseInt(time) : parseInt(time);
}

/** Times and dates are in the order of their text only within a year, which can have a sign or more digits. */
function compareTime(a: string, b: string): number {
  return yearOf(a) - yearOf(b) || compareText(a, b);
}

const RANK_DIGITS = 5;

/** Undefined for a type whose order we cannot repeat, such as JSON or an interval. */
export function sortingOf(
  { sql, text, type, kind }: Record<'sql' | 'text' | 'type' | 'kind', string>,
  isEnum: boolean,
): Sorting | undefined {
  const plain: Sorting = { sql, text, compare: compareText, operand: (part) => part, hasExtremes: true };
  // Shards may differ in their default collation, and must not differ in their order.
  const asText = (it: string): Sorting => ({
    ...plain,
    sql: `${it} collate "C"`,
    text: it,
    hasExtremes: false,
  });
  if (kind === 'number' || isFloat(type)) return { ...plain, compare: compareNumber };
  if (kind === 'time') return { ...plain, compare: compareTime, operand: timeLiteral };
  if (kind === 'date') return { ...plain, compare: compareTime };
  if (kind === 'text') return { ...plain, sql: `${sql} collate "C"` };
  if (kind === 'code' || /^bool(ean)?$/.test(type)) return { ...plain, hasExtremes: false };
  if (/^time(\(\d\))?( without time zone)?$/.test(type)) return plain;
  if (type === 'citext') return asText(`lower(${text})`);
  if (/^(char(acter)?|bpchar)(\(\d+\))?$/.test(type)) return asText(text);
  if (!isEnum || type.endsWith('[]')) return undefined;
  // The database knows the order of the labels. A cursor goes by the label, so it outlives the addition of another.
  const rank = `lpad(array_position(enum_range(${sql}), ${sql})::text, ${RANK_DIGITS}, '0')`;
  return { ...plain, text: `${rank} || ${text}`, operand: (part) => part.slice(RANK_DIGITS) };
}

export function isFloat(type: string): boolean {
  return /^(real|float[48]?|double precision)(\(\d+\))?$/.test(type);
}
