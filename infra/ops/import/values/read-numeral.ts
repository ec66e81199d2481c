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

export function readNumeral(text: string): Numeral {
  if (/^\d+$/.test(text)) return { readings: { '.': text, ',': text }, currency: undefined };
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
