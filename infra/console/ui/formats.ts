function scaled(value: number, steps: readonly (readonly [unit: string, size: number])[]): string {
  const [unit, size] = steps.findLast(([, each]) => value >= each) ?? steps[0] ?? ['', 1];
  return `${formats.number(value / size)} ${unit}`;
}

/** How numbers and times are written on every page. */
export const formats = {
  /** Whole from 100 up, and with three digits at most below that. */
  number: (value: number): string =>
    value.toLocaleString('en', { maximumFractionDigits: value >= 100 ? 0 : value >= 10 ? 1 : 2 }),
  count: (value: number, noun: string): string => `${formats.number(value)} ${noun}${value === 1 ? '' : 's'}`,
  bytes: (value: number): string =>
    scaled(value, [
      ['B', 1],
      ['kB', 1e3],
      ['MB', 1e6],
      ['GB', 1e9],
    ]),
  duration: (ms: number): string =>
    scaled(ms, [
      ['ms', 1],
      ['s', 1e3],
      ['min', 6e4],
      ['h', 3.6e6],
    ]),
  instant: (iso: string): string => `${iso.slice(0, 10)} ${iso.slice(11, 16)} UTC`,
  money: ({ amount, currency }: { amount: string; currency: string }): string => `${amount} ${currency}`,
  /** `CONFIRMED` becomes `Confirmed`. */
  word: (name: string): string => name.charAt(0).toUpperCase() + name.slice(1).toLowerCase(),
};
