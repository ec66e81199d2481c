import { OperatorError } from '../../../../shared/platform/operator-error.ts';

const MONTHS = 'jan feb mar apr may jun jul aug sep oct nov dec'.split(' ');
const DAY_MS = 86_400_000;

/** Not a name such as `CST`, which several zones share. */
const ZONE = String.raw`Z|UTC|GMT|(?:UTC|GMT)?[+-]\d\d?(?::?\d\d){0,2}`;
const CLOCK = String.raw`(?:(?:T|,?\s+)(?<hour>\d\d?):(?<minute>\d\d)(?::(?<second>\d\d)(?:[.,](?<fraction>\d+))?)?\s*(?<half>[AP]M)?\s*(?<zone>${ZONE})?)?`;

/** Not `1/2/2030`, which is in January in one country and in February in the next. */
const FORMS = [
  /(?<year>\d{4})[-/.](?<month>\d\d?)[-/.](?<day>\d\d?)/,
  /(?<day>\d\d?)\.(?<month>\d\d?)\.(?<year>\d{4})/,
  /(?<day>\d\d?)[ -](?<month>[a-z]{3})[a-z]*[ -](?<year>\d{4})/,
  /(?<month>[a-z]{3})[a-z]*\.? (?<day>\d\d?),? (?<year>\d{4})/,
].map(({ source }) => new RegExp(`^${source}${CLOCK}$`, 'i'));

interface WrittenTime {
  /** As `2030-01-31`. There may be no such day. */
  readonly date: string;
  /** As `09:30:00`. */
  readonly clock: string;
  readonly fraction: string;
  readonly zone: string | undefined;
}

const two = (number: string | number): string => String(number).padStart(2, '0');

function parse(text: string): WrittenTime | undefined {
  const parts = FORMS.map((form) => form.exec(text)).find(Boolean)?.groups;
  if (!parts) return undefined;
  const { year, month = '', day = '', hour = 0, minute = 0, second = 0, fraction = '', half, zone } = parts;
  if (half && Number(hour) > 12) return undefined;
  const hours = half ? (Number(hour) % 12) + (half.toUpperCase() === 'PM' ? 12 : 0) : hour;
  return {
    date: `${year}-${two(Number(month) || MONTHS.indexOf(month.toLowerCase()) + 1)}-${two(day)}`,
    clock: [hours, minute, second].map(two).join(':'),
    fraction,
    zone,
  };
}

/** As `2030-01-31`, also from its midnight. Other text is given back, for the API's check to refuse. */
export function readDate(text: string): string {
  const time = parse(text);
  return time?.clock === '00:00:00' && Number(time.fraction) === 0 ? time.date : text;
}

/** How far a zone such as `+05:30` or `GMT-4` is ahead of UTC. NaN if there can be no such zone. */
function offsetMs(zone: string): number {
  const [, sign, ...parts] = /([+-])(\d\d??)(?::?(\d\d))?(?::?(\d\d))?$/.exec(zone) ?? [];
  const [hours = 0, minutes = 0, seconds = 0] = parts.map((part) => Number(part ?? 0));
  if (hours > 23 || minutes > 59 || seconds > 59) return NaN;
  return (sign === '-' ? -1000 : 1000) * (hours * 3600 + minutes * 60 + seconds);
}

/** The zone of the times that state none. */
export class TimeZone {
  readonly name: string;
  readonly #format: Intl.DateTimeFormat;

  constructor(name: string) {
    this.name = name;
    try {
      this.#format = new Intl.DateTimeFormat('en', { timeZone: name, timeZoneName: 'longOffset' });
    } catch {
      throw new OperatorError(
        `--time-zone ${JSON.stringify(name)} is not known. Pass one such as UTC, Europe/Berlin or +05:30.`,
      );
    }
  }

  /** When its clocks showed `shown`. They skip an hour, or repeat one, when they are changed. */
  instantsOf(shown: number): number[] {
    const offsetAt = (instant: number): number => offsetMs(this.#format.format(instant));
    const offsets = new Set([shown - DAY_MS, shown + DAY_MS].map(offsetAt));
    return [...offsets].filter((it) => offsetAt(shown - it) === it).map((it) => shown - it);
  }
}

/** Whether `readTime` drops some of its digits. */
export function isFinerThanStored(text: string): boolean {
  return /:\d\d[.,]\d{3}0*[1-9]/.test(text);
}

/** In UTC, and like the API's times without the digits after the millisecond. */
export function readTime(text: string, zone: TimeZone | undefined): string | { problem: string } {
  const quoted = JSON.stringify(text.slice(0, 60));
  const malformed = { problem: `must be a time such as 2030-01-31 09:30:00+00, not ${quoted}` };
  const time = parse(text);
  if (!time) return malformed;
  const iso = `${time.date}T${time.clock}.${time.fraction.padEnd(3, '0').slice(0, 3)}Z`;
  const shown = Date.parse(iso);
  // Date would take 30 February for a day in March.
  if (new Date(shown).toJSON() !== iso) return malformed;
  const instants = time.zone ? [shown - offsetMs(time.zone)] : zone?.instantsOf(shown);
  if (!instants)
    return { problem: `is ${quoted}, which states no time zone. Name it, as in --time-zone UTC` };
  if (instants.length !== 1) {
    const occurs = instants.length === 0 ? 'does not occur' : 'occurs twice';
    return { problem: `is ${quoted}, which ${occurs} in ${zone?.name}. Add its offset, as in +01:00` };
  }
  const utc = new Date(instants[0] as number).toJSON();
  return /^(?!0000)\d{4}-/.test(utc) ? utc : malformed;
}
