import { OperatorError } from '../../../../shared/platform/operator-error.ts';
import { LIMITS, tooLarge, type Cell, type Sheet, type SheetRow } from './sheet.ts';
import { countLineBreaks } from './text.ts';

/** The text of one value, not yet parsed, so that a broken one spoils only itself. */
interface JsonText {
  readonly line: number;
  readonly source: string;
}

function checkSize(source: string, line: number): void {
  if (source.length > LIMITS.rowBytes)
    throw tooLarge(`The row on line ${line}`, LIMITS.rowBytes, 'Give JSON Lines or an array of objects.');
}

async function* splitJsonLines(pieces: AsyncIterable<string>): AsyncGenerator<JsonText[]> {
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
async function* splitJsonArray(pieces: AsyncIterable<string>): AsyncGenerator<JsonText[]> {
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

/** An id beyond 2^53 would be rounded. */
function keepDigits(_key: string, value: unknown, context?: { source?: string }): unknown {
  return typeof value === 'number' && /^\d{16,}$/.test(context?.source ?? '') ? context?.source : value;
}

function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function cellOf(value: unknown): Cell {
  if (value === null) return '';
  if (typeof value === 'object') return { problem: 'must be a single value', text: '' };
  return value as Cell;
}

/** Gives each new key a column. An inner object is spread, as `price.amount` or `customFields.colour`. */
function rowOf({ line, source }: JsonText, columns: Map<string, number>): SheetRow {
  let object: unknown;
  try {
    object = JSON.parse(source, /\d{16}/.test(source) ? keepDigits : undefined);
  } catch {
    return { line, source, cells: [], problem: 'is not valid JSON' };
  }
  if (!isObject(object)) return { line, source, cells: [], problem: 'must be a JSON object' };
  const cells: Cell[] = [];
  const put = (key: string, value: unknown): void => {
    if (!columns.has(key)) columns.set(key, columns.size);
    cells[columns.get(key) as number] = cellOf(value);
  };
  for (const [key, value] of Object.entries(object)) {
    if (isObject(value)) for (const [inner, it] of Object.entries(value)) put(`${key}.${inner}`, it);
    else put(key, value);
  }
  if (columns.size > LIMITS.columns)
    throw new OperatorError(`By line ${line} the objects have more than ${LIMITS.columns} different keys.`);
  return { line, source, cells };
}

/** JSON Lines or an array of objects. The header is every key that any object has, which takes one reading. */
export async function openJson(text: () => AsyncIterable<string>, isArray: boolean): Promise<Sheet> {
  const columns = new Map<string, number>();
  async function* rows(): AsyncGenerator<SheetRow[]> {
    for await (const texts of (isArray ? splitJsonArray : splitJsonLines)(text()))
      yield texts.filter(({ source }) => source.trim() !== '').map((it) => rowOf(it, columns));
  }
  let broken: SheetRow | undefined;
  for await (const some of rows()) broken ??= some.find(({ problem }) => problem);
  // Of one object that is spread over lines, an inner line may be valid by itself.
  if (broken && (columns.size === 0 || (broken.line === 1 && /[{[]\s*$/.test(broken.source ?? '')))) {
    throw new OperatorError(
      `Line ${broken.line} ${broken.problem}. Give one object on each line, or one array of objects.`,
    );
  }
  return { format: 'json', header: [...columns.keys()], notes: [], rows };
}
