import type { z } from 'zod';
import { badInput } from '../../platform/api-error.ts';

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
