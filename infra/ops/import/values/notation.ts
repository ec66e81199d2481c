import { OperatorError } from '../../../../shared/platform/operator-error.ts';
import { readNumeral, type DecimalMark } from './read-numeral.ts';

interface Evidence {
  readonly marks: Set<DecimalMark>;
  /** The first number that reads differently under each mark. */
  doubt?: { line: number; text: string; point: string; comma: string };
}

function only(marks: ReadonlySet<DecimalMark>): DecimalMark | undefined {
  return marks.size === 1 ? [...marks][0] : undefined;
}

/** Learns from a whole file how it writes numbers, so that `1,234` is read as its neighbours are, or not at all. */
export class Notation {
  /** The currency signs and codes that stood beside numbers. */
  readonly currencies = new Set<string>();
  readonly #asked: DecimalMark | undefined;
  readonly #evidence = new Map<string, Evidence>();
  readonly #settled = new Map<string, DecimalMark | undefined>();

  constructor(asked: DecimalMark | undefined) {
    this.#asked = asked;
  }

  observe(column: string, line: number, text: string): void {
    const { readings, currency } = readNumeral(text);
    if (currency) this.currencies.add(currency);
    const { '.': point, ',': comma } = readings;
    if (point === comma) return;
    const evidence = this.#evidence.get(column) ?? { marks: new Set() };
    this.#evidence.set(column, evidence);
    if (point !== undefined && comma !== undefined) evidence.doubt ??= { line, text, point, comma };
    else evidence.marks.add(point === undefined ? ',' : '.');
  }

  /**
   * A column decides for itself, or else follows the others. Throws if a number is left in doubt.
   * @param usual The mark of the program that wrote the file, for when no number tells.
   */
  settle(usual: DecimalMark | undefined): void {
    const all = new Set([...this.#evidence.values()].flatMap(({ marks }) => [...marks]));
    for (const [column, { marks, doubt }] of this.#evidence) {
      const mark = this.#asked ?? (all.size > 0 ? only(marks.size > 0 ? marks : all) : usual);
      this.#settled.set(column, mark);
      if (mark || !doubt) continue;
      const why =
        all.size > 0 ? 'the file uses both decimal marks' : 'no other number in the file tells which';
      throw new OperatorError(
        `Line ${doubt.line}, column ${JSON.stringify(column)}: ${JSON.stringify(doubt.text)} is ambiguous, and ${why}. ` +
          `Pass --decimal point to read it as ${doubt.point}, or --decimal comma for ${doubt.comma}.`,
      );
    }
  }

  /** The plain value, or undefined for text that is no number. */
  read(column: string, text: string): string | undefined {
    const { readings } = readNumeral(text);
    if (this.#asked) return readings[this.#asked];
    return readings[this.#settled.get(column) ?? '.'] ?? readings['.'] ?? readings[','];
  }
}
