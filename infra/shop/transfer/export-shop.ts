import { Currency, type Tenant } from '../../../shared/index.ts';
import type { OperatorSession } from '../../ops/operator/operator-session.ts';
import { CUSTOM } from '../../ops/transfer/columns/match-columns.ts';
import { runExport, type ExportLayout, type ExportOptions } from '../../ops/transfer/run-export.ts';
import type { Progress } from '../../ops/transfer/run-import.ts';
import { EXPORTED_COLUMNS, isoTime } from './common-columns.ts';

export type ExportSubject = keyof typeof EXPORTED_COLUMNS;

const TIMES = `${isoTime('t.created_at')} as "createdAt", ${isoTime('t.updated_at')} as "updatedAt"`;

function customColumns(tenant: Tenant, subject: string): string[] {
  return Object.keys(tenant.customFields[subject] ?? {}).map((name) => CUSTOM + name);
}

export function exportLayout(subject: ExportSubject, tenant: Tenant, passwordHashes: boolean): ExportLayout {
  const currency = Currency.of(tenant.currency);
  const table = { subgraph: subject, table: `${subject}.${subject}`, ownedIds: subject !== 'users' };
  switch (subject) {
    case 'products':
      return {
        ...table,
        select: `t.id, t.user_id::text as "sellerId", t.sku, t.name, t.price::text, null as currency, t.stock,
          t.description, t.category, t.featured, ${TIMES}, t.custom_fields as "customFields"`,
        where: 't.deleted_at is null',
        columns: [...EXPORTED_COLUMNS.products, ...customColumns(tenant, 'product')],
        finish: (record) => ({
          ...record,
          price: currency.money(record.price as string).amount,
          currency: currency.code,
        }),
      };
    case 'users':
      return {
        ...table,
        select: `t.user_id::text as id, t.email, t.name, t.role, ${TIMES}, t.identity,
          ${passwordHashes ? 't.password_hash as "passwordHash",' : ''} t.custom_fields as "customFields"`,
        where: 't.deleted_at is null',
        columns: [
          ...EXPORTED_COLUMNS.users,
          'identity',
          ...(passwordHashes ? ['passwordHash'] : []),
          ...customColumns(tenant, 'user'),
        ],
        finish: (record) => record,
      };
    case 'orders':
      return {
        ...table,
        select: `t.id, t.user_id::text as "buyerId", t.status, t.total::text, t.currency, t.archived, ${TIMES}, t.lines`,
        where: 'true',
        columns: [
          ...EXPORTED_COLUMNS.orders,
          ...['productId', 'name', 'quantity', 'unitPrice'].map((it) => `line.${it}`),
        ],
        finish: (record) => ({
          ...record,
          total: Currency.of(record.currency as string).money(record.total as string).amount,
        }),
        spread: (record) => (record.lines as object[]).map((line) => ({ ...record, line })),
      };
  }
}

export interface ShopExportOptions extends ExportOptions {
  readonly withPasswordHashes?: boolean | undefined;
}

/** Gives the number of products, users or orders that it wrote. */
export function exportShop(
  session: OperatorSession,
  subject: ExportSubject,
  options: ShopExportOptions,
  progress: Progress,
): Promise<number> {
  const layout = exportLayout(subject, session.scope.tenant, options.withPasswordHashes ?? false);
  return runExport(session, layout, options, progress);
}
