import type { Tenant } from '../../../shared/request/tenant.ts';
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

/** The tenant's custom fields, under their names and as the shops that export such fields prefix them. */
export function customFieldsOf(tenant: Tenant, subject: string): ImportField[] {
  return Object.entries(tenant.customFields[subject] ?? {}).map(([name, { type }]) => ({
    name: CUSTOM + name,
    headings: [CUSTOM, '', 'custom ', 'meta:', 'variant:', 'product:'].map((prefix) => prefix + name),
    numeric: type === 'integer' || type === 'decimal',
  }));
}
