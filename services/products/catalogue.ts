import type { QueryResult } from '@mikro-orm/postgresql';
import {
  andThen,
  customFieldsFilter,
  oneOwner,
  parseInput,
  type Context,
  type MaybePromise,
  type Page,
  type SortOrder,
  type Transaction,
} from '../../shared/index.ts';
import { userDeleted } from '../contracts/index.ts';
import { Product, type ProductRow } from './entities/product.ts';
import { productFilter } from './inputs.ts';
import type { Args, Enums, Values } from './schema.generated.ts';

const ORDERS: Record<Enums['ProductOrder'], SortOrder<Product>> = {
  OLDEST: { by: ['createdAt'] },
  NEWEST: { by: ['createdAt'], descending: true },
  NAME: { by: ['nameKey'] },
  PRICE_ASC: { by: ['price'] },
  PRICE_DESC: { by: ['price'], descending: true },
};

const alphabet = new Intl.Collator('en');

export function findProduct(
  id: string,
  { db }: Context,
  options?: { primary: boolean },
): MaybePromise<ProductRow | null> {
  return andThen(db.load(Product, id, options), (product) => (product?.deletedAt === null ? product : null));
}

/** @param seller Narrows the list to one user's products, whatever the filter says. */
export function listProducts(
  args: Partial<Args['Query']['products']>,
  { db, tenant }: Context,
  seller?: string,
): Page<ProductRow> {
  const filter = parseInput(productFilter, args.filter ?? {});
  const where = {
    deletedAt: null,
    userId: oneOwner(seller, filter.sellerId),
    sku: filter.sku,
    category: filter.category,
    featured: filter.featured,
    stock: filter.inStock === undefined ? undefined : filter.inStock ? { $gt: 0 } : { $lte: 0 },
    price: { $gte: filter.minPrice, $lte: filter.maxPrice },
    searchText: { $search: filter.search },
    updatedAt: { $gt: filter.updatedAfter },
    customFields: { $contains: customFieldsFilter(tenant, 'product', args.filter?.customFields) },
  };
  return db.page(Product, { where, order: ORDERS[args.orderBy ?? 'NEWEST'] }, args);
}

export function listCategories({ db }: Context): MaybePromise<Values['Category'][]> {
  return andThen(
    db.aggregate(Product, { where: { deletedAt: null, category: { $ne: null } }, groupBy: ['category'] }),
    (groups) =>
      groups
        .map(({ group, count }) => ({ name: group.category as string, productCount: count }))
        .sort((a, b) => alphabet.compare(a.name, b.name) || (a.name < b.name ? -1 : 1)),
  );
}

/** Few enough for the statement deadline, however many the seller has. */
const UNLIST_SOME = `update products.products set deleted_at = now(), updated_at = now() where user_id = ? and id in (
  select id from products.products where user_id = ? and deleted_at is null limit 500 for no key update)`;

export const unlistSeller = userDeleted.handle(async ({ userId }, { db }) => {
  const unlist = ({ em }: Transaction): Promise<QueryResult> =>
    em.execute(UNLIST_SOME, [userId, userId], 'run');
  while ((await db.write(userId, unlist, { idempotent: true })).affectedRows > 0);
});

const WARM_CATEGORIES = 100;

/** The first page of what a shop front shows, and each product and count on those pages. */
export async function warmCatalogue(context: Context): Promise<void> {
  const categories = (await listCategories(context))
    .toSorted((a, b) => b.productCount - a.productCount)
    .slice(0, WARM_CATEGORIES);
  for (const filter of [{}, { featured: true }, ...categories.map(({ name }) => ({ category: name }))]) {
    const page = listProducts({ filter }, context);
    await page.totalCount();
    await Promise.all((await page.nodes()).map(async ({ id }) => findProduct(id, context)));
  }
}
