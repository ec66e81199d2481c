import { isRecord, wrongArgument } from '../../platform/wrong-argument.ts';
import { parseTime, timeLiteral } from '../postgres/exact-time.ts';

/** The values with which a column of some type can be compared. */
export interface OperandType {
  /** Completes "must be". */
  readonly expected: string;
  /** The text that PostgreSQL is given, or undefined for a value that is not of this type. */
  read(value: unknown): string | undefined;
  /** Follows the parameter. Without it, that has the column's own type. */
  readonly cast?: string;
  /** Only PostgreSQL can tell whether the text is a value of this type. */
  readonly unchecked?: boolean;
  /** Set if equal values have one spelling in JSON, so that the change log can name them. */
  readonly logged?: {
    /** The types for which that holds, as `pg_type` has them, or `enum`. */
    readonly types: readonly string[];
    /** That spelling of what `read` gave, if it is known. */
    spell(operand: string): string | undefined;
  };
}

/** PostgreSQL's text has no NUL, and half of a surrogate pair would arrive as another character. */
export function isStorable(text: string): boolean {
  return !text.includes('\0') && text.isWellFormed();
}

export const STORABLE_TEXT = 'well-formed text with no NUL';

function textOf(value: unknown): string | undefined {
  if (typeof value === 'string') return isStorable(value) ? value : undefined;
  const isScalar = typeof value === 'number' ? !Number.isNaN(value) : /^(bigint|boolean)$/.test(typeof value);
  return isScalar ? String(value) : undefined;
}

function matching(pattern: RegExp): OperandType['read'] {
  return (value) => pattern.exec(textOf(value)?.trim() ?? '')?.[0];
}

const digits = matching(/^[+-]?\d+$/);

export const integer: OperandType = {
  expected: 'a whole number of at most 64 bits, and beyond 2^53 a string or a bigint',
  read(value) {
    if (typeof value === 'number') return Number.isSafeInteger(value) ? String(value) : undefined;
    const text = digits(value);
    return text && (text.length < 19 || BigInt.asIntN(64, BigInt(text)) === BigInt(text)) ? text : undefined;
  },
  // A value beyond a narrower column's range is then compared like any other.
  cast: '::bigint',
  logged: { types: ['int2', 'int4', 'int8'], spell: (operand) => String(BigInt(operand)) },
};

const decimal: OperandType = {
  expected: 'a number, or a decimal string',
  read: matching(/^([+-]?((\d+(\.\d*)?|\.\d+)(e[+-]?\d{1,4})?|inf(inity)?)|nan)$/i),
};

/** As most rows have it, and PostgreSQL reads it. Later days of a month need the calendar. */
const PLAIN_TIME = /^[12]\d{3}-(0[1-9]|1[0-2])-(0[1-9]|1\d|2[0-8])T([01]\d|2[0-3])(:[0-5]\d){2}\.\d{3}Z$/;

const time: OperandType = {
  expected: 'a Date, or a time such as 2030-01-31T09:30:00Z with at most six decimals',
  read(value) {
    if (typeof value === 'string' && PLAIN_TIME.test(value)) return value;
    // The second form is that of HTTP, and of `toUTCString()`.
    const date =
      typeof value === 'string'
        ? (parseTime(value) ?? (/^\w{3}, .* GMT$/.test(value) && new Date(value)))
        : value;
    // In UTC, since a column with no zone would ignore an offset.
    return date instanceof Date && !Number.isNaN(date.getTime())
      ? timeLiteral(date.toISOString())
      : undefined;
  },
};

const date: OperandType = {
  expected: 'a date such as 2030-01-31',
  read: (value) => (typeof value === 'string' ? parseTime(value) && timeLiteral(value) : time.read(value)),
  logged: { types: ['date'], spell: (operand) => /^\d{4}-\d\d-\d\d$/.exec(operand)?.[0] },
};

const verbatim = { types: ['text', 'varchar', 'enum'], spell: (operand: string) => operand };

export const text: OperandType = { expected: STORABLE_TEXT, read: textOf, logged: verbatim };

const uuid: OperandType = {
  expected: 'a uuid',
  read: matching(/^([\da-f]{4}(-?[\da-f]{4}){7}|\{[\da-f-]{32,39}\})$/i),
  logged: {
    types: ['uuid'],
    spell: (operand) =>
      operand
        .toLowerCase()
        .replace(/\W/g, '')
        .replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-'),
  },
};

const boolean: OperandType = {
  expected: 'true or false',
  read: matching(/^(t(rue)?|f(alse)?|y(es)?|no?|on|off|0|1)$/i),
  logged: { types: ['bool'], spell: (operand) => String(/^(t|y|on|1)/i.test(operand)) },
};

const other: OperandType = {
  expected: 'text, as PostgreSQL writes a value of its type',
  read(value) {
    if (value instanceof Uint8Array) return `\\x${Buffer.from(value).toString('hex')}`;
    return value instanceof Date ? time.read(value) : textOf(value);
  },
  unchecked: true,
};

/** Whether JSON has a form for the value that is not `null` or `{}` in its place. */
function isJson(value: unknown, isText: (text: string) => boolean): boolean {
  if (typeof value === 'string') return isText(value);
  if (typeof value === 'number') return Number.isFinite(value);
  if (typeof value !== 'object' || value === null) return typeof value !== 'bigint';
  if (value instanceof Date) return !Number.isNaN(value.getTime());
  if (Array.isArray(value)) return value.every((item) => isJson(item, isText));
  if ('toJSON' in value) return true;
  return isRecord(value) && Object.entries(value).every(([key, it]) => isText(key) && isJson(it, isText));
}

/** @param isText Which strings the place that it goes to can hold. */
export function requireJson(argument: string, value: unknown, isText = isStorable): void {
  if (typeof value === 'function' || typeof value === 'symbol' || !isJson(value, isText))
    throw wrongArgument(argument, 'JSON, with no NaN, bigint, Map, Set, promise or NUL in it', value);
}

function isDocument(text: string): boolean {
  try {
    return /^\s*[[{"]/.test(text) && JSON.parse(text) !== undefined;
  } catch {
    return false;
  }
}

export const json: OperandType = {
  expected: 'JSON',
  read(value) {
    if (!isJson(value, isStorable)) return undefined;
    return typeof value === 'string' && isDocument(value) ? value : JSON.stringify(value);
  },
  cast: '::jsonb',
};

function listOf(item: OperandType): OperandType {
  return {
    expected: `a list, of which each item is ${item.expected}`,
    read(value) {
      if (!Array.isArray(value))
        return typeof value === 'string' && value[0] === '{' ? textOf(value) : undefined;
      const items = Array.from(value, (it) => item.read(it)?.replace(/["\\]/g, '\\$&'));
      return items.includes(undefined) ? undefined : `{${items.map((it) => `"${it}"`).join()}}`;
    },
    unchecked: true,
  };
}

const BY_TYPE: readonly (readonly [RegExp, OperandType])[] = [
  [/^((big|small)?(int|serial)|int[248]|integer)$/, integer],
  [/^(numeric|decimal)\b/, decimal],
  // A float has a range.
  [/^(real|float[48]?|double precision)\b/, { ...decimal, unchecked: true }],
  [/^timestamp(tz)?\b/, time],
  [/^date$/, date],
  [/^(text|citext|varchar|character|char|bpchar)\b(?!\.)/, text],
  [/^uuid$/, uuid],
  [/^bool(ean)?$/, boolean],
  [/^jsonb?$/, json],
];

/** @param type As SQL declares it, in lower case. */
export function operandType(type: string, isEnum = false): OperandType {
  if (type.endsWith('[]')) return listOf(operandType(type.slice(0, -2)));
  return (
    BY_TYPE.find(([pattern]) => pattern.test(type))?.[1] ?? (isEnum ? { ...other, logged: verbatim } : other)
  );
}
