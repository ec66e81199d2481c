import type { Tenant } from '../../../shared/request/tenant.ts';
import { badInput } from '../../../shared/platform/api-error.ts';
import { readBoolean, type RowReader } from '../../ops/transfer/columns/row-reader.ts';
import { quoted, type SheetRow } from '../../ops/transfer/formats/sheet.ts';
import { CUSTOM, withSynonyms, type ImportField } from '../../ops/transfer/columns/match-columns.ts';

/** The columns that every export has. An import knows our own files by them. */
export const EXPORTED_COLUMNS = {
  products: [
    'id',
    'sellerId',
    'sku',
    'name',
    'price',
    'currency',
    'stock',
    'description',
    'category',
    'featured',
    'createdAt',
    'updatedAt',
  ],
  users: ['id', 'email', 'name', 'role', 'createdAt', 'updatedAt'],
  orders: ['id', 'buyerId', 'status', 'total', 'currency', 'archived', 'createdAt', 'updatedAt'],
} as const;

/** SQL for a time as the API writes it. */
export const isoTime = (column: string): string =>
  `to_char(${column} at time zone 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')`;

/** Read only from our own exports, or by `--map`: what other programs keep under this name is not ours. */
export function exportedField(name: string, isExport: boolean): ImportField {
  return { name, headings: isExport ? [name] : [] };
}

export function createdAtField(isExport: boolean): ImportField {
  const synonyms =
    'created, created on, date created, creation date, date add, date added, joined, date joined, registered, registered at, registration date, user registered';
  return { ...withSynonyms('createdAt', synonyms), incidental: true, time: true, tentativeTime: !isExport };
}

/** How applications mark a row that they keep but no longer show: by a flag, or by the time at which it went. */
export const REMOVAL_FIELDS: readonly ImportField[] = [
  ['deleted', 'deleted at', 'deleted on', 'discarded at', 'deleted', 'is deleted'],
  ['archived', 'archived at', 'archived on', 'archived', 'is archived'],
].map(([name = '', ...headings]) => ({ name, headings, fallsBack: true, incidental: true }));

export function isRemoved(row: SheetRow, reader: RowReader): boolean {
  return REMOVAL_FIELDS.some(({ name }) => {
    const text = reader.value(row, name);
    const answer = !!text && (readBoolean(text) ?? (/^\d+[-/.]\d+[-/.]\d|^\d{10}/.test(text) || undefined));
    if (answer === undefined) throw badInput(name, `must be yes, no or a time, not ${quoted([text ?? ''])}`);
    return answer;
  });
}

/** The tenant's custom fields, under their names and as the shops that export such fields prefix them. */
export function customFieldsOf(tenant: Tenant, subject: string): ImportField[] {
  return Object.entries(tenant.customFields[subject] ?? {}).map(([name, { type }]) => ({
    name: CUSTOM + name,
    headings: [CUSTOM, '', 'custom ', 'meta:', 'variant:', 'product:'].map((prefix) => prefix + name),
    numeric: type === 'integer' || type === 'decimal',
  }));
}
