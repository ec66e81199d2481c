import { z } from 'zod';
import type { Tenant } from '../../../shared/request/tenant.ts';
import { fields, parseInput } from '../../../shared/subgraph/input/fields.ts';
import { CUSTOM, type ImportField } from '../../ops/transfer/columns/match-columns.ts';
import type { RowReader } from '../../ops/transfer/columns/row-reader.ts';
import type { SheetRow } from '../../ops/transfer/formats/sheet.ts';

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

const schema = z.object({ createdAt: fields.dateTime() });

/** Read only from our own exports, or by `--map`: other programs' ids are not ours, and their times seldom state a zone. */
export function exportedField(name: string, isExport: boolean): ImportField {
  return { name, headings: isExport ? [name] : [] };
}

export function readCreatedAt(row: SheetRow, reader: RowReader): string | undefined {
  const createdAt = reader.text(row, 'createdAt');
  return createdAt ? parseInput(schema, { createdAt }).createdAt : undefined;
}

/** The tenant's custom fields, under their names and as the shops that export such fields prefix them. */
export function customFieldsOf(tenant: Tenant, subject: string): ImportField[] {
  return Object.entries(tenant.customFields[subject] ?? {}).map(([name, { type }]) => ({
    name: CUSTOM + name,
    headings: [CUSTOM, '', 'custom ', 'meta:', 'variant:', 'product:'].map((prefix) => prefix + name),
    numeric: type === 'integer' || type === 'decimal',
  }));
}
