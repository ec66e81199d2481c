import { isDeepStrictEqual } from 'node:util';
import type { Connection } from '../../../shared/data/postgres/connection.ts';
import {
  applyCustomFields,
  Currency,
  newOwnedId,
  ownerOf,
  type CustomValues,
  type Tenant,
} from '../../../shared/index.ts';
import type { ImportEntry, ImportOutcome } from '../../ops/transfer/import-subject.ts';
import { isoTime } from './common-columns.ts';
import type { ProductValue } from './product-subject.ts';

/** The columns that an import writes, under their names in the table. */
interface ProductColumns {
  readonly name: string;
  readonly description: string | null;
  readonly category: string | null;
  readonly featured: boolean;
  readonly price: string;
  readonly stock: number;
  readonly custom_fields: CustomValues;
  readonly imported_stock: number | null;
  /** Null is now. */
  readonly created_at: string | null;
}

export interface StockOptions {
  /** When the file's stock replaces that of a product that exists. */
  readonly updateStock?: 'changed' | 'always' | 'never' | undefined;
  /** For a new product whose row has no figure. */
  readonly defaultStock?: number | undefined;
}

/**
 * What the product is to be, and whether a client could tell that from what it was.
 *
 * A figure that the last import has already given is old news: orders have counted down from it since, and to set it
 * again would sell their units twice.
 */
function planProduct(
  tenant: Tenant,
  value: ProductValue,
  old: ProductColumns | undefined,
  { updateStock = 'changed', defaultStock = 0 }: StockOptions,
): { columns: ProductColumns; differs: boolean } {
  const isNews =
    updateStock === 'always' || (updateStock === 'changed' && value.stock !== old?.imported_stock);
  const columns = {
    name: value.name,
    description: value.description === undefined ? (old?.description ?? null) : value.description,
    category: value.category === undefined ? (old?.category ?? null) : value.category,
    featured: value.featured ?? old?.featured ?? false,
    price: value.price,
    stock: (isNews || !old ? value.stock : undefined) ?? old?.stock ?? defaultStock,
    custom_fields: applyCustomFields(tenant, 'product', value.customFields, old?.custom_fields),
    imported_stock: value.stock ?? old?.imported_stock ?? null,
    created_at: value.createdAt ?? old?.created_at ?? null,
  };
  const before = old && {
    ...old,
    price: Currency.of(tenant.currency).money(old.price).amount,
    imported_stock: columns.imported_stock,
  };
  return { columns, differs: !isDeepStrictEqual(columns, before) };
}

const COLUMNS = 'name, description, category, featured, price, stock, custom_fields, imported_stock';
const RECORDS = `json_to_recordset($1) as r (
  user_id bigint, id text, sku text, created_at timestamptz, differs boolean, name text, description text,
  category text, featured boolean, price numeric, stock integer, custom_fields jsonb, imported_stock integer)`;

// Each lookup is lateral and limited, which keeps it on its index while the statistics lag behind a growing table.
// Asked for equality, the planner would as soon take one of the seller's indexes, and read all their products each time.
const FIND = `
  select k.n::int - 1 as index, p.id from unnest($1::bigint[], $2::text[]) with ordinality k (user_id, sku, n),
  lateral (select id, sku, user_id from products.products
           where (sku, user_id) >= (k.sku, k.user_id) and deleted_at is null order by sku, user_id limit 1) p
  where p.sku = k.sku and p.user_id = k.user_id`;
const BY_ID = (lock: string): string => `
  select p.* from (select * from unnest($1::text[]) id order by id collate "C") k,
  lateral (select id, sku, deleted_at is null as listed, ${isoTime('created_at')} as created_at, ${COLUMNS}
           from products.products
           where user_id = split_part(k.id, '_', 1)::bigint and id = k.id limit 1 ${lock}) p`;
const INSERT = `
  insert into products.products (user_id, id, sku, created_at, ${COLUMNS})
  select user_id, id, sku, coalesce(created_at, now()), ${COLUMNS} from ${RECORDS}
  on conflict do nothing returning id`;
const UPDATE = `
  update products.products p set (${COLUMNS}) = (${COLUMNS.replace(/\w+/g, 'r.$&')}), created_at = r.created_at,
    updated_at = case when r.differs then now() else p.updated_at end
  from ${RECORDS} where p.user_id = r.user_id and p.id = r.id`;

const OTHER_ID = 'Products that have another id than the file gives';

type Stored = ProductColumns & { id: string; sku: string; listed: boolean };

/** An id names its owner, so that of another seller or program cannot be kept. */
function keepableId({ id, sellerId }: ProductValue): string | undefined {
  return id !== undefined && ownerOf(id) === sellerId ? id : undefined;
}

/**
 * Creates or updates products of one shard. No outcome is given for one that another writer made, renamed or deleted
 * meanwhile. Rows are locked in the order of their ids, as orders lock them.
 */
export async function writeProducts(
  connection: Connection,
  tenant: Tenant,
  entries: readonly ImportEntry<ProductValue>[],
  options: StockOptions & { readonly dryRun?: boolean | undefined },
): Promise<(ImportOutcome | undefined)[]> {
  const values = entries.map(({ value }) => value);
  const keys = [values.map(({ sellerId }) => sellerId), values.map(({ sku }) => sku)];
  const matches = await connection.rows<{ index: number; id: string }>(FIND, keys);
  const matched = new Map(matches.map(({ index, id }) => [index, id]));
  const ids = values.flatMap((value, index) => matched.get(index) ?? keepableId(value) ?? []);
  const rows =
    ids.length > 0
      ? await connection.rows<Stored>(BY_ID(options.dryRun ? '' : 'for no key update'), [ids])
      : [];
  const stored = new Map(rows.map((row) => [row.id, row]));

  const inserts = new Map<string, { index: number; record: object }>();
  const updates: object[] = [];
  const outcomes = entries.map((entry, index): ImportOutcome | undefined => {
    const { value } = entry;
    const found = stored.get(matched.get(index) ?? '');
    const wished = keepableId(value);
    const isFree = wished !== undefined && !stored.has(wished) && !inserts.has(wished);
    const given = found?.id ?? (isFree ? wished : newOwnedId(value.sellerId));
    entry.remark = value.id === undefined || value.id === given ? undefined : OTHER_ID;
    if (!found) {
      const { columns } = planProduct(tenant, value, undefined, options);
      const record = { user_id: value.sellerId, id: given, sku: value.sku, ...columns };
      inserts.set(given, { index, record });
      return options.dryRun ? 'created' : undefined;
    }
    const { id, sku, listed, ...old } = found;
    if (!listed || sku !== value.sku) return undefined;
    const { columns, differs } = planProduct(tenant, value, old, options);
    if (differs || columns.imported_stock !== old.imported_stock)
      updates.push({ user_id: value.sellerId, id, differs, ...columns });
    return differs ? 'updated' : 'unchanged';
  });
  if (options.dryRun) return outcomes;

  if (updates.length > 0) await connection.rows(UPDATE, [JSON.stringify(updates)]);
  if (inserts.size > 0) {
    const records = Array.from(inserts.values(), ({ record }) => record);
    for (const { id } of await connection.rows<{ id: string }>(INSERT, [JSON.stringify(records)]))
      outcomes[inserts.get(id)?.index as number] = 'created';
  }
  return outcomes;
}
