const MAX_LENGTH = 60;

/** Texts from a file, as a message may show them: short, and with no control characters for the terminal. */
export function quoted(texts: readonly string[]): string {
  return texts
    .map((text) => JSON.stringify(text.length > MAX_LENGTH ? `${text.slice(0, MAX_LENGTH)}…` : text))
    .join(', ');
}
