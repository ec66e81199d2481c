import { OperatorError } from '../../../../shared/platform/operator-error.ts';
import { quoted } from '../formats/sheet.ts';

/** Something that an import reads from a column. */
export interface ImportField {
  readonly name: string;
  /** The headings that mean it, best first. */
  readonly headings: readonly string[];
  /** Every heading that is present is used, and the first cell that is not blank counts. Otherwise two are a mistake. */
  readonly fallsBack?: boolean;
  /** The keys of headings that may mean it too, but not so surely that they are read unasked. */
  readonly resembles?: RegExp;
  readonly time?: boolean;
  /** A time that nobody has asked for. Its column is read only if it is the only one, and every cell is beyond doubt. */
  readonly tentativeTime?: boolean;
  readonly numeric?: boolean;
  /** It is not stored, so a custom field of the same name reads its column too. */
  readonly incidental?: boolean;
}

export const CUSTOM = 'customFields.';

/** @param synonyms Parted by commas. */
export function withSynonyms(name: string, synonyms: string, resembles?: RegExp): ImportField {
  return { name, headings: [name, ...synonyms.split(', ')], resembles };
}

/** A heading without case, accents, spacing or punctuation: `Unit_Price` and `unit price` are one. */
export function columnKey(heading: string): string {
  return heading
    .normalize('NFKD')
    .toLowerCase()
    .replaceAll('¢', 'cents')
    .replace(/[^\p{L}\p{N}]/gu, '');
}

/** From `--map`: a heading and its field, which is empty for a column that is to be ignored. */
export type Mapping = readonly (readonly [heading: string, field: string])[];

/** For each field that the file has, the positions of its columns, best first. */
export type Columns = ReadonlyMap<string, readonly number[]>;

/** A unit that changes the value: 1999 under "Price (cents)" is no price of 1999. */
const MINOR_UNIT = /[([][^)\]]*(?:\b(?:cents?|pence|p|minor)\b|¢)/i;

/** Brackets with more than a currency may make another thing of a number: "Price (per kg)", "Price (old)". */
const QUALIFIED = /[([](?!\s*(?:[A-Z]{3}|\p{Sc})\s*[)\]])/u;

/** Without a unit or a language after the name, as in "Price (EUR)" or "name:en". */
function bareKey(heading: string): string {
  return columnKey(
    MINOR_UNIT.test(heading) ? heading : heading.replace(/\s*(\(.*\)|\[.*\]|:[a-z]{2}(_\w+)?)$/, ''),
  );
}

export function resembles(heading: string, field: ImportField): boolean {
  if (MINOR_UNIT.test(heading)) return false;
  return [bareKey(heading), columnKey(heading)].some((key) => field.resembles?.test(key));
}

/** @param line One in which their cells differ. */
export function undecided(field: string, headings: readonly string[], line?: number): OperatorError {
  const differ = line === undefined ? '' : `, and differ in line ${line}`;
  return new OperatorError(
    `The columns ${quoted(headings)} could each be ${field}${differ}. Choose one, as in --map ${quoted([`${headings[0]}=${field}`])}.`,
  );
}

function mappedColumns(
  header: readonly string[],
  fields: readonly ImportField[],
  mapping: Mapping,
): [string, number][] {
  return mapping.map(([heading, target]) => {
    const exact = header.indexOf(heading);
    const column = exact >= 0 ? exact : header.map(columnKey).indexOf(columnKey(heading));
    if (column < 0)
      throw new OperatorError(
        `--map names the column ${quoted([heading])}, but the file has ${quoted(header)}.`,
      );
    if (target === '') return ['', column];
    const named = (text: string): ImportField | undefined =>
      fields.find(({ name }) => columnKey(name) === columnKey(text));
    const field = named(target) ?? named(CUSTOM + target);
    if (field) return [field.name, column];
    const names = fields.map(({ name }) => name).join(', ');
    throw new OperatorError(`--map names the field ${quoted([target])}, but the fields are ${names}.`);
  });
}

/** A column serves one field: the one that `--map` gives it, else the one of its name, else the first it can mean. */
export function matchColumns(
  header: readonly string[],
  fields: readonly ImportField[],
  mapping: Mapping,
): Map<string, number[]> {
  const columns = new Map<string, number[]>();
  const taken = new Set<number>();
  const borrowed = new Set<number>();
  const isFree = (column: number, { name }: ImportField): boolean =>
    !taken.has(column) && (!borrowed.has(column) || name.startsWith(CUSTOM));
  const assign = (name: string, found: number[]): void => {
    const incidental = fields.some((field) => field.name === name && field.incidental);
    for (const column of found) (incidental ? borrowed : taken).add(column);
    if (name !== '' && found.length > 0) columns.set(name, [...(columns.get(name) ?? []), ...found]);
  };
  for (const [name, column] of mappedColumns(header, fields, mapping)) assign(name, [column]);

  const keys = header.map(columnKey);
  const rounds = [
    {
      keys,
      headingsOf: ({ headings, fallsBack }: ImportField) => (fallsBack ? headings : headings.slice(0, 1)),
    },
    {
      keys,
      headingsOf: ({ name }: ImportField) => (name.startsWith(CUSTOM) ? [name.slice(CUSTOM.length)] : []),
    },
    { keys, headingsOf: ({ headings }: ImportField) => headings },
    { keys: header.map(bareKey), headingsOf: ({ headings }: ImportField) => headings },
  ];
  for (const round of rounds) {
    for (const field of fields) {
      if (columns.has(field.name) && !(field.fallsBack && round === rounds[0])) continue;
      const found = [...new Set(round.headingsOf(field).map(columnKey))].flatMap((key) =>
        round.keys.flatMap((it, column) => (it === key && isFree(column, field) ? [column] : [])),
      );
      if (found.length > 1 && !field.fallsBack) {
        if (field.tentativeTime) continue;
        throw undecided(
          field.name,
          found.map((column) => header[column] ?? ''),
        );
      }
      assign(field.name, found);
    }
  }
  return columns;
}

/** A column that was taken for a field by a synonym, and an unused one that could as well be meant. */
export interface Rivalry {
  readonly field: string;
  readonly chosen: number;
  readonly rival: number;
}

/** "Unit price" is the price in one file, and beside "Price tax excluded" that of a kilogram. */
export function rivalries(
  header: readonly string[],
  fields: readonly ImportField[],
  mapping: Mapping,
  columns: Columns,
): Rivalry[] {
  const mapped = mappedColumns(header, fields, mapping).map(([, column]) => column);
  const used = new Set([...mapped, ...[...columns.values()].flat()]);
  return fields.flatMap((field) => {
    const [chosen] = columns.get(field.name) ?? [];
    if (chosen === undefined || mapped.includes(chosen)) return [];
    if (field.fallsBack || field.tentativeTime || field.name.startsWith(CUSTOM)) return [];
    const own = bareKey(header[chosen] ?? '');
    if (own === columnKey(field.name) && !(field.numeric && QUALIFIED.test(header[chosen] ?? ''))) return [];
    const keys = field.headings.map(columnKey);
    const couldBe = (heading: string): boolean =>
      keys.includes(bareKey(heading)) || resembles(heading, field);
    return header.flatMap((heading, rival) =>
      !used.has(rival) && bareKey(heading) !== own && couldBe(heading)
        ? [{ field: field.name, chosen, rival }]
        : [],
    );
  });
}
