const KEYWORD = String.raw`\b(from|join|into|update|using|truncate|table|only)\s+`;
/** Those before it in `from a, b x, c`. */
const OTHER_TABLES = String.raw`([\w."]+(\s+(as\s+)?[\w"]+)?\s*,\s*)*`;

const spelled = (name: string): string => `"?${name.replace(/\W/g, '\\$&')}"?`;

/** Finds a table in a statement that uses it. MikroORM leaves out the schema `public`, as people do. */
export function mentionOf(table: string, schema = 'public'): RegExp {
  const prefix = `(${spelled(schema)}\\.)${schema === 'public' ? '?' : ''}`;
  return new RegExp(`${KEYWORD}${OTHER_TABLES}${prefix}${spelled(table)}(?![\\w."])`, 'i');
}
