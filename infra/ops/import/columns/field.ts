import type { Tenant } from '../../../../shared/request/tenant.ts';

/** Something that an import reads from a column. */
export interface Field {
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

/** The tenant's custom fields, under their names and as the shops that export such fields prefix them. */
export function customFieldsOf(tenant: Tenant, subject: string): Field[] {
  return Object.entries(tenant.customFields[subject] ?? {}).map(([name, { type }]) => ({
    name: CUSTOM + name,
    headings: [CUSTOM, '', 'custom ', 'meta:', 'variant:', 'product:'].map((prefix) => prefix + name),
    numeric: type === 'integer' || type === 'decimal',
  }));
}

/** @param synonyms Parted by commas. */
export function withSynonyms(name: string, synonyms: string): Field {
  return { name, headings: [name, ...synonyms.split(', ')] };
}
