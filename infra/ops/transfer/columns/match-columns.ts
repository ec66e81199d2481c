import { OperatorError } from '../../../../shared/platform/operator-error.ts';
import { quoted } from '../formats/sheet.ts';

/** Something that an import reads from a column. */
export interface ImportField {
  readonly name: string;
  /** The headings that mean it, best first. */
  readonly headings: readonly string[];
  /** Every heading that is present is used, and the first cell that is not blank counts. Otherwise two are a mistake. */
  readonly fallsBack?: boolean;
  readonly numeric?: boolean;
  /** It is not stored, so a custom field of the same name reads its column too. */
  readonly incidental?: boolean;
}

export const CUSTOM = 'customFields.';

/** @param synonyms Parted by commas. */
export function withSynonyms(name: string, synonyms: string): ImportField {
  return { name, headings: [name, ...synonyms.split(', ')] };
}

/** A heading without case, accents, spacing or punctuation: `Unit_Price` and `unit price` are one. */
export function columnKey(heading: string): string {
  return heading
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '');
}

/** From `--map`: a heading and its field, which is empty for a column that is to be ignored. */
export type Mapping = readonly (readonly [heading: string, field: string])[];

/** For each field that the file has, the positions of its columns, best first. */
export type Columns = ReadonlyMap<string, readonly number[]>;

/** A unit that changes the value: 1999 under "Price (cents)" is no price of 1999. */
const MINOR_UNIT = /[([][^)\]]*(?:\b(?:cents?|pence|p|minor)\b|¢)/i;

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
): Columns {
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

  // A unit or a language after the name, as in "Price (EUR)" or "name:en", counts only if nothing fits better.
  const keys = header.map(columnKey);
  const bareKeys = header.map((heading) =>
    columnKey(
      MINOR_UNIT.test(heading) ? heading : heading.replace(/\s*(\(.*\)|\[.*\]|:[a-z]{2}(_\w+)?)$/, ''),
    ),
  );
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
    { keys: bareKeys, headingsOf: ({ headings }: ImportField) => headings },
  ];
  for (const round of rounds) {
    for (const field of fields) {
      if (columns.has(field.name) && !(field.fallsBack && round === rounds[0])) continue;
      const found = [...new Set(round.headingsOf(field).map(columnKey))].flatMap((key) =>
        round.keys.flatMap((it, column) => (it === key && isFree(column, field) ? [column] : [])),
      );
      if (found.length > 1 && !field.fallsBack) {
        const rivals = found.map((column) => header[column] ?? '');
        throw new OperatorError(
          `The columns ${quoted(rivals)} could each be ${field.name}. Choose one, as in --map ${quoted([`${rivals[0]}=${field.name}`])}.`,
        );
      }
      assign(field.name, found);
    }
  }
  return columns;
}
