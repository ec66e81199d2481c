export interface Token {
  readonly start: number;
  readonly end: number;
  /** What it would name: a word in lower case, or what is inside double quotes. */
  readonly name: string | undefined;
  /** Punctuation, or a word that can be a keyword where it stands. Otherwise empty. */
  readonly key: string;
}

const TOKEN = new RegExp(
  [
    String.raw`(--[^\n\r]*|/\*)`,
    String.raw`[eE]'[^'\\]*(?:(?:\\[^]|'')[^'\\]*)*'|'[^']*'`,
    String.raw`(\$(?:[a-zA-Z_\x80-\uffff][\w\x80-\uffff]*)?\$)[^]*?\2`,
    String.raw`((?:"[^"]*")+)`,
    String.raw`([a-zA-Z_\x80-\uffff][\w$\x80-\uffff]*)`,
    String.raw`\d+\.?\d*|\S`,
  ].join('|'),
  'g',
);

/** Block comments nest. */
function endOfComment(sql: string, from: number): number {
  let depth = 1;
  for (const { 0: mark, index } of sql.slice(from).matchAll(/\/\*|\*\//g))
    if ((depth += mark === '/*' ? 1 : -1) === 0) return from + index + mark.length;
  return sql.length;
}

/** Splits a statement as PostgreSQL does, and leaves out its comments. */
export function tokensOf(sql: string): Token[] {
  const tokens: Token[] = [];
  TOKEN.lastIndex = 0;
  for (let match; (match = TOKEN.exec(sql));) {
    const [text, comment, , quoted, word] = match;
    if (comment === '/*') TOKEN.lastIndex = endOfComment(sql, TOKEN.lastIndex);
    if (comment) continue;
    const lower = word?.toLowerCase() === word ? word : word?.replace(/[A-Z]+/g, (it) => it.toLowerCase());
    const before = tokens.at(-1)?.key;
    // After these any word is a name, unless it begins a query.
    const isLabel = before === '.' || (before === 'as' && lower !== 'select');
    const key = lower === undefined ? (text.length === 1 ? text : '') : isLabel ? '' : lower;
    const name = quoted ? quoted.slice(1, -1).replaceAll('""', '"') : lower;
    tokens.push({ start: match.index, end: TOKEN.lastIndex, name, key });
  }
  return tokens;
}

/** The statement without its comments and values, in which anything could stand. */
export function withoutText(sql: string): string {
  return tokensOf(sql)
    .map(({ start, end, name, key }) => (name === undefined && key === '' ? "''" : sql.slice(start, end)))
    .join(' ')
    .replaceAll(' . ', '.');
}
