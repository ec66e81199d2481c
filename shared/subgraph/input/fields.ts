import { z } from 'zod';
import { badInput } from '../../platform/api-error.ts';
import { isUserId } from '../../request/ids.ts';

const storable = z
  .string()
  .refine((text) => !text.includes('\0'), { error: 'must not contain a NUL character', abort: true })
  .refine((text) => text.isWellFormed(), { error: 'must be valid Unicode', abort: true });

/** Schemas for the kinds of input that PostgreSQL would otherwise refuse, or change. Use them with `parseInput`. */
export const fields = {
  /** Any text that can be stored, as it is. */
  text: (max: number): z.ZodString => storable.max(max),

  /** One line, trimmed and not empty. */
  line: (max: number): z.ZodString =>
    storable
      .trim()
      .min(1)
      .max(max)
      .refine((text) => !/\p{Cc}/u.test(text), 'must not contain control characters or line breaks')
      // Folding can make 18 characters of one, and an index entry has room for 2,704 bytes.
      .refine((text) => Buffer.byteLength(text.normalize('NFKD')) <= 2000, 'is too long'),

  userId: (): z.ZodString =>
    z.string().refine(isUserId, 'must be a user id: a whole number from 1 to 2^63 - 1'),

  /** RFC 3339 with any offset. Gives UTC as a row has it: to the millisecond, or with its microseconds. */
  dateTime: (): z.ZodType<string> => {
    const error = 'must be an RFC 3339 time such as 2030-01-31T09:30:00Z';
    return z
      .string({ error })
      .transform((text) => text.toUpperCase().replace(' ', 'T'))
      .pipe(z.iso.datetime({ offset: true, error }))
      .transform((text) => {
        const micros = /\.\d{3}(\d{1,3})/.exec(text)?.[1]?.padEnd(3, '0') ?? '000';
        return new Date(text).toISOString().replace('Z', micros === '000' ? 'Z' : `${micros}Z`);
      })
      .refine((text) => /^(?!0000)\d{4}-/.test(text), 'must be in the years 1 to 9999');
  },

  /** An exact decimal from a string or a number, with no zeros to spare. */
  decimal: (): z.ZodType<string> =>
    z.unknown().transform((value, context) => {
      const text = typeof value === 'number' || typeof value === 'string' ? String(value).trim() : '';
      const [, sign, whole, part = ''] = /^([+-]?)(?=\.?\d)(\d{0,30})(?:\.(\d{0,30}))?$/.exec(text) ?? [];
      // A number with more digits was rounded before it reached us.
      const exact = typeof value !== 'number' || `${whole}${part}`.replace(/^0+/, '').length <= 15;
      if (whole === undefined || !exact) {
        const message = exact
          ? 'must be a decimal number such as "19.90"'
          : 'has too many digits to be exact as a number: send a string';
        context.addIssue({ code: 'custom', message });
        return z.NEVER;
      }
      const digits = `${BigInt(whole)}.${part}`.replace(/\.?0*$/, '');
      return sign === '-' && digits !== '0' ? `-${digits}` : digits;
    }),

  /** For a filter, where null means the same as leaving the field out. */
  optional: <S extends z.ZodType>(schema: S): z.ZodType<z.output<S> | undefined> =>
    schema.nullish().transform((value) => value ?? undefined),
};

function problemOf(issue: z.core.$ZodRawIssue): string {
  if (issue.code === 'invalid_type')
    return issue.input == null ? 'must not be null' : `must be of type ${issue.expected}`;
  if (issue.code === 'invalid_value') return `must be one of ${issue.values.join(', ')}`;
  if (issue.code !== 'too_small' && issue.code !== 'too_big') return 'is not valid';
  const [bound, limit] =
    issue.code === 'too_small' ? ['at least', issue.minimum] : ['at most', issue.maximum];
  if (issue.origin !== 'string' && issue.origin !== 'array') return `must be ${bound} ${limit}`;
  if (issue.code === 'too_small' && limit === 1) return 'must not be empty';
  return `must have ${bound} ${limit} ${issue.origin === 'string' ? 'characters' : 'items'}`;
}

/**
 * Checks a client's input, and throws BAD_USER_INPUT that names the first field at fault. A message in the schema
 * completes a sentence that begins with the field: `must be an email address`.
 *
 * @example
 * const { title } = parseInput(z.object({ title: fields.line(200) }), args.input);
 */
export function parseInput<S extends z.ZodType>(schema: S, input: unknown): z.output<S> {
  const result = schema.safeParse(input, { error: problemOf });
  if (result.success) return result.data;
  const { path, message } = result.error.issues[0] as z.core.$ZodIssue;
  throw badInput(path.join('.') || 'input', message);
}
