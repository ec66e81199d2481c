import { OperatorError } from '../../../../shared/platform/operator-error.ts';

export type DecimalMark = '.' | ',';

/** A number as a person wrote it. */
export interface Numeral {
  /** Its plain value for each decimal mark under which it is well formed. `1,234` has two. */
  readonly readings: Readonly<Partial<Record<DecimalMark, string>>>;
  readonly currency: string | undefined;
}

const CODES = Intl.supportedValuesOf('currency').join('|');
const COUNTRIES = 'US|CA|C|AU|A|NZ|HK|SG|S|R|MX|NT|CN|JP|GB';
/** Not the cent sign or `K$`, which change the value. */
const CURRENCY = String.raw`(?:${COUNTRIES})?(?!¢)\p{Sc}(?:${COUNTRIES})?|${CODES}|[Kk]r\.?|zł|Kč|Ft|lei|S?Fr\.?|Rs\.?|Rp|RM|R|TL|円|元|руб\.?`;
const FULL_WIDTH = /[！-～]/g;
const WRITTEN = new RegExp(
  String.raw`^([+\-−]?)\s*(${CURRENCY})?\s*([+\-−]?)([.,]?\d(?:[\d.,'’\s]*\d)?)(?:[.,][-–—]{1,2})?\s*(${CURRENCY})?$`,
  'u',
);

/** Groups of three, or of two before the last as in India, all parted by the same sign. */
const form = (mark: string, group: string): RegExp =>
  new RegExp(
    String.raw`^(\d*|[1-9]\d{0,2}([${group}'’\s])(?:(?:\d{3}\2)*|(?:\d{2}\2)+)\d{3})(?:[${mark}](\d+))?$`,
  );
const FORMS = { '.': form('.', ','), ',': form(',', '.') };

/** Not `1e3`, which no program writes and which may be a code. */
const SCIENTIFIC = /^(?!\d+e\d$)([+-]?)(\d+)(?:([.,])(\d+))?e([+-]?0?\d\d?)$/i;

/** Moves the decimal mark through the digits, since a float would round them. */
function readScientific(text: string): Numeral | undefined {
  const [, sign, whole, mark, part = '', exponent] = SCIENTIFIC.exec(text) ?? [];
  if (whole === undefined) return undefined;
  const point = whole.length + Number(exponent);
  const digits = '0'.repeat(Math.max(0, -point)) + (whole + part).padEnd(point, '0');
  const decimals = digits.slice(Math.max(0, point));
  const plain = `${sign === '-' ? '-' : ''}${BigInt(digits.slice(0, Math.max(0, point)))}${decimals && `.${decimals}`}`;
  return { readings: mark ? { [mark]: plain } : { '.': plain, ',': plain }, currency: undefined };
}

export function readNumeral(text: string): Numeral {
  if (/^\d+$/.test(text)) return { readings: { '.': text, ',': text }, currency: undefined };
  const scientific = readScientific(text);
  if (scientific) return scientific;
  const [, outer, before, inner, digits, after] =
    WRITTEN.exec(text.replace(FULL_WIDTH, (char) => char.normalize('NFKC'))) ?? [];
  const readings: Partial<Record<DecimalMark, string>> = {};
  if (digits !== undefined && !(outer && inner)) {
    const sign = /[-−]/.test(`${outer}${inner}`) ? '-' : '';
    for (const mark of ['.', ','] as const) {
      const [, whole, , part] = FORMS[mark].exec(digits) ?? [];
      if (whole !== undefined)
        readings[mark] = `${sign}${whole.replace(/\D/g, '') || '0'}${part ? `.${part}` : ''}`;
    }
  }
  return { readings, currency: before ?? after };
}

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
