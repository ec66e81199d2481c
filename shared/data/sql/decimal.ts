// Exact arithmetic on decimals as PostgreSQL writes them, with the results that its `sum` and `avg` give.

interface Scaled {
  /** The value times `10 ** scale`. */
  readonly units: bigint;
  readonly scale: number;
}

/** PostgreSQL gives a quotient at least this many significant digits, and counts them in groups of four. */
const SIGNIFICANT_DIGITS = 16;
const MAX_SCALE = 1000;

const isFinite = (decimal: string): boolean => !/^(NaN|-?Infinity)$/.test(decimal);
const abs = (value: bigint): bigint => (value < 0n ? -value : value);
const unitsAt = ({ units, scale }: Scaled, wanted: number): bigint => units * 10n ** BigInt(wanted - scale);

function parse(decimal: string): Scaled {
  const [whole, part = ''] = decimal.split('.');
  return { units: BigInt(whole + part), scale: part.length };
}

function write({ units, scale }: Scaled): string {
  const digits = String(abs(units)).padStart(scale + 1, '0');
  return (
    (units < 0n ? '-' : '') + (scale === 0 ? digits : `${digits.slice(0, -scale)}.${digits.slice(-scale)}`)
  );
}

export function addDecimals(a: string, b: string): string {
  if (!isFinite(a) || !isFinite(b)) return String(Number(isFinite(a) ? 0 : a) + Number(isFinite(b) ? 0 : b));
  const [x, y] = [parse(a), parse(b)];
  const scale = Math.max(x.scale, y.scale);
  return write({ units: unitsAt(x, scale) + unitsAt(y, scale), scale });
}

/** The first digit in base 10,000 that is not zero, and its power. */
function leadingGroup(value: Scaled): { digit: number; weight: number } {
  if (value.units === 0n) return { digit: 0, weight: 0 };
  const groupsAfterPoint = Math.ceil(value.scale / 4);
  const digits = String(abs(unitsAt(value, 4 * groupsAfterPoint)));
  const groups = Math.ceil(digits.length / 4);
  return {
    digit: Number(digits.slice(0, digits.length - 4 * (groups - 1))),
    weight: groups - 1 - groupsAfterPoint,
  };
}

/** Halves are rounded away from zero. */
export function averageOf(sum: string, count: number): string {
  if (!isFinite(sum)) return sum;
  const [dividend, divisor] = [parse(sum), BigInt(count)];
  const [top, bottom] = [leadingGroup(dividend), leadingGroup({ units: divisor, scale: 0 })];
  const weight = top.weight - bottom.weight - (top.digit <= bottom.digit ? 1 : 0);
  const scale = Math.max(Math.min(SIGNIFICANT_DIGITS - 4 * weight, MAX_SCALE), dividend.scale);
  const units = (2n * abs(unitsAt(dividend, scale)) + divisor) / (2n * divisor);
  return write({ units: dividend.units < 0n ? -units : units, scale });
}
