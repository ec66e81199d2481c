import { OperatorError } from '../../../../shared/platform/operator-error.ts';
import { countLineBreaks } from './count-line-breaks.ts';
import { LIMITS, tooLarge } from './limits.ts';

/** The text of one value, not yet parsed, so that a broken one spoils only itself. */
export interface JsonText {
  readonly line: number;
  readonly source: string;
}

function checkSize(source: string, line: number): void {
  if (source.length > LIMITS.rowBytes)
    throw tooLarge(`The row on line ${line}`, LIMITS.rowBytes, 'Give JSON Lines or an array of objects.');
}

export async function* splitJsonLines(pieces: AsyncIterable<string>): AsyncGenerator<JsonText[]> {
  let pending = '';
  let line = 1;
  for await (const piece of pieces) {
    const lines = (pending + piece).split(/\r\n?|\n/);
    lines.forEach((source, index) => checkSize(source, line + index));
    pending = lines.pop() ?? '';
    yield lines.map((source) => ({ line: line++, source }));
  }
  yield [{ line, source: pending }];
}

/** The elements of an array, found by their commas. */
export async function* splitJsonArray(pieces: AsyncIterable<string>): AsyncGenerator<JsonText[]> {
  let [pending, line, depth, inString, escaped] = ['', 1, 0, false, false];
  for await (const piece of pieces) {
    const found: JsonText[] = [];
    let start = 0;
    for (let at = 0; at < piece.length; at++) {
      const char = piece[at];
      if (escaped) escaped = false;
      else if (inString) [escaped, inString] = [char === '\\', char !== '"'];
      else if (char === '"') inString = true;
      else if (char === '[' || char === '{') depth++;
      else if (char === ']' || char === '}') depth--;
      const parts = depth === 0 ? char === ']' : depth === 1 && (char === ',' || char === '[');
      if (inString || !parts) continue;
      const text = pending + piece.slice(start, at);
      const source = text.trimStart();
      checkSize(source, line);
      found.push({ line: line + countLineBreaks(text.slice(0, text.length - source.length)), source });
      line += countLineBreaks(text);
      [pending, start] = ['', at + 1];
    }
    pending += piece.slice(start);
    checkSize(pending, line);
    yield found;
  }
  if (depth !== 0 || pending.trim() !== '') {
    throw new OperatorError(
      `The JSON array does not end properly after line ${line}: the file is cut short, or a bracket or quote is unmatched.`,
    );
  }
}
