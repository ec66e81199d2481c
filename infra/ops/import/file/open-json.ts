import { OperatorError } from '../../../../shared/platform/operator-error.ts';
import { LIMITS } from './limits.ts';
import type { Cell, Row, Sheet } from './sheet.ts';
import { splitJsonArray, splitJsonLines, type JsonText } from './split-json.ts';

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
function rowOf({ line, source }: JsonText, columns: Map<string, number>): Row {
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
  async function* rows(): AsyncGenerator<Row[]> {
    for await (const texts of (isArray ? splitJsonArray : splitJsonLines)(text()))
      yield texts.filter(({ source }) => source.trim() !== '').map((it) => rowOf(it, columns));
  }
  let broken: Row | undefined;
  for await (const some of rows()) broken ??= some.find(({ problem }) => problem);
  // Of one object that is spread over lines, an inner line may be valid by itself.
  if (broken && (columns.size === 0 || (broken.line === 1 && /[{[]\s*$/.test(broken.source ?? '')))) {
    throw new OperatorError(
      `Line ${broken.line} ${broken.problem}. Give one object on each line, or one array of objects.`,
    );
  }
  return { format: 'json', header: [...columns.keys()], notes: [], rows };
}
