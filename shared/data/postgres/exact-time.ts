const DAY = String.raw`([+-]\d{6}|\d{4,6})-(\d\d?)-(\d\d?)`;
const CLOCK = String.raw`(?:[T ](\d\d?):([0-5]\d)(?::([0-5]\d|60)(?:\.(\d{1,6})0*)?)?)?`;
const ZONE = String.raw` ?(?:Z|UTC|GMT|([+-])([01]?\d)(?::?([0-5]\d)(?::([0-5]\d))?)?)?`;
const TIME = new RegExp(`^${DAY}${CLOCK}${ZONE}( BC)?$`, 'i');

/** The furthest that a Date can be from 1970. */
const MAX_MS = 8.64e15;
/** After 400 years the calendar repeats. */
const CYCLE_MS = 146_097 * 86_400_000;

/**
 * A time that PostgreSQL can hold and a Date cannot: one with microseconds, or infinity. It computes as the Date of its
 * millisecond, and is written as the time that it is, until a setter moves it.
 */
export class ExactTime extends Date {
  readonly #ms: number;
  readonly #micros: number;
  readonly #text: string;

  constructor(ms: number, micros = 0, text = new Date(ms).toISOString()) {
    super(ms);
    this.#ms = this.getTime();
    this.#micros = micros;
    this.#text = text;
  }

  override toISOString(): string {
    return this.getTime() === this.#ms ? this.#text : super.toISOString();
  }

  /** MikroORM calls this to tell whether a property has changed. */
  override valueOf(): number {
    return this.getTime() === this.#ms ? this.#ms + this.#micros / 1000 : this.getTime();
  }

  /** Arithmetic stays in whole milliseconds. */
  override [Symbol.toPrimitive](hint: string): never {
    return (hint === 'number' ? this.getTime() : this.toString()) as never;
  }

  /** MikroORM's snapshots would otherwise hold a plain Date. */
  clone(): Date {
    const ms = this.getTime();
    return ms === this.#ms ? new ExactTime(ms, this.#micros, this.#text) : new Date(ms);
  }
}

function isoYear(year: number): string {
  if (year >= 0 && year <= 9999) return String(year).padStart(4, '0');
  return `${year < 0 ? '-' : '+'}${String(Math.abs(year)).padStart(6, '0')}`;
}

/** Reads a time as ISO 8601 or PostgreSQL writes it, and loses nothing. With no zone it is in UTC. */
export function parseTime(text: string): Date | undefined {
  const match = TIME.exec(text);
  if (!match) {
    if (!/^-?infinity$/i.test(text)) return undefined;
    return new ExactTime(text.startsWith('-') ? -MAX_MS : MAX_MS, 0, text.toLowerCase());
  }
  const part = (group: number): number => Number(match[group] ?? 0);
  const year = match[12] ? 1 - part(1) : part(1);
  // Computed in a year with the same calendar, since PostgreSQL's years go further than a Date's.
  const cycles = Math.floor(year / 400) - 5;
  const time = new Date(Date.UTC(year - cycles * 400, part(2) - 1, part(3)));
  if (time.getUTCMonth() !== part(2) - 1 || part(4) > 24) return undefined;
  const fraction = (match[7] ?? '').padEnd(6, '0');
  const offset = (match[8] === '-' ? -1 : 1) * (part(9) * 3600 + part(10) * 60 + part(11));
  time.setUTCHours(part(4), part(5), part(6) - offset, Number(fraction.slice(0, 3)));

  const ms = time.getTime() + cycles * CYCLE_MS;
  const micros = fraction.endsWith('000') ? '' : fraction.slice(3);
  if (!micros && Math.abs(ms) <= MAX_MS) return new Date(ms);
  const exact = `${isoYear(time.getUTCFullYear() + cycles * 400)}${time.toISOString().slice(4, -1)}${micros}Z`;
  return new ExactTime(Math.max(-MAX_MS, Math.min(ms, MAX_MS)), Number(micros), exact);
}

/** What `toISOString()` gave, as PostgreSQL reads it: that knows no signed years, and no year 0. */
export function timeLiteral(iso: string): string {
  const [, year, rest] = /^([+-]\d{6}|0000)(-.*)/.exec(iso) ?? [];
  if (year === undefined) return iso;
  return Number(year) > 0
    ? `${Number(year)}${rest}`
    : `${String(1 - Number(year)).padStart(4, '0')}${rest} BC`;
}
