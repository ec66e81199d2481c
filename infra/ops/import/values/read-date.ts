const MONTHS = 'jan feb mar apr may jun jul aug sep oct nov dec'.split(' ');

/** Not `1/2/2030`, which is in January in one country and in February in the next. */
const FORMS = [
  /^(?<year>\d{4})[-/.](?<month>\d\d?)[-/.](?<day>\d\d?)(?:[T ]00:00(?::00(?:\.0+)?)?Z?)?$/,
  /^(?<day>\d\d?)\.(?<month>\d\d?)\.(?<year>\d{4})$/,
  /^(?<day>\d\d?)[ -](?<month>[a-z]{3})[a-z]*[ -](?<year>\d{4})$/i,
  /^(?<month>[a-z]{3})[a-z]*\.? (?<day>\d\d?),? (?<year>\d{4})$/i,
];

/** As `2030-01-31`. Text in no known form is given back, for the API's check to refuse. */
export function readDate(text: string): string {
  const { year, month = '', day = '' } = FORMS.map((form) => form.exec(text)).find(Boolean)?.groups ?? {};
  if (year === undefined) return text;
  const number = String(Number(month) || MONTHS.indexOf(month.toLowerCase()) + 1);
  return `${year}-${number.padStart(2, '0')}-${day.padStart(2, '0')}`;
}
