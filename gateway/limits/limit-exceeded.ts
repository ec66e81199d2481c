import type { Settings } from '../../shared/config/settings.ts';
import { ApiError } from '../../shared/platform/api-error.ts';

export type Limits = Settings['limits'];

const EXPLANATIONS = {
  documentBytes: (max) => `The document is longer than ${max} bytes; send large values as variables`,
  tokens: (max) => `The document has more than ${max} tokens`,
  depth: (max) => `The operation is nested more than ${max} deep`,
  aliases: (max) => `The document has more than ${max} aliases`,
  selections: (max) => `The document has more than ${max} selections once its fragments are expanded`,
  repeats: (max) => `A field is selected more than ${max} times in one place`,
  cost: (max) => `The response could hold more than ${max} values; ask for smaller pages or less nesting`,
  variableDepth: (max) => `A value is nested more than ${max} deep`,
} satisfies Partial<Record<keyof Limits, (max: number) => string>>;

export function limitExceeded(limit: keyof typeof EXPLANATIONS, limits: Limits): ApiError {
  const max = limits[limit];
  return new ApiError('LIMIT_EXCEEDED', `${EXPLANATIONS[limit](max)} (limits.${limit}).`, { limit, max });
}
