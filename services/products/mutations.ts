import { LockMode, type EntityDictionary } from '@mikro-orm/postgresql';
import {
  ApiError,
  applyCustomFields,
  badInput,
  newOwnedId,
  ownerOf,
  parseInput,
  type Context,
  type Transaction,
} from '../../shared/index.ts';
import { userExists } from '../contracts/index.ts';
import { MAX_STOCK, Product, type ProductRow } from './entities/product.ts';
import { createProductInput, priceIn, updateProductInput } from './inputs.ts';
import type { Parents } from './parents.ts';
import type { Resolvers } from './schema.generated.ts';

const missing = (): ApiError => new ApiError('NOT_FOUND', 'There is no such product.', { field: 'id' });

function sellerOfProduct(id: string): string {
  const userId = ownerOf(id);
  if (userId === null) throw missing();
  return userId;
}

/** Runs `change` on the locked product. */
async function changeLocked(
  tx: Transaction,
  id: string,
  change: (product: Product) => void,
): Promise<ProductRow> {
  const product = await tx.em.findOne(
    Product,
    { userId: tx.userId, id, deletedAt: null },
    { lockMode: LockMode.PESSIMISTIC_WRITE },
  );
  if (!product) throw missing();
  change(product);
  await tx.em.flush();
  return tx.row(Product, product);
}

function changeProduct(id: string, { db }: Context, change: (product: Product) => void): Promise<ProductRow> {
  return db.write(sellerOfProduct(id), (tx) => changeLocked(tx, id, change));
}

async function sellerOf(named: string | undefined, context: Context): Promise<string> {
  const { caller } = context;
  const userId = named ?? caller?.userId;
  if (userId == null) throw badInput('sellerId', 'is needed, since an operator has no account');
  if (userId === caller?.userId || (await userExists.call(context, { userId }))) return userId;
  throw new ApiError('NOT_FOUND', 'There is no such seller.', { field: 'sellerId' });
}

export const mutations: Resolvers<Parents>['Mutation'] = {
  async createProduct(_, { input }, context) {
    const { tenant, db } = context;
    const { sellerId, stock = 0, featured = false, ...texts } = parseInput(createProductInput, input);
    const { price } = parseInput(priceIn(tenant.currency), input);
    const customFields = applyCustomFields(tenant, 'product', input.customFields);
    const userId = await sellerOf(sellerId, context);
    return db.write(userId, async (tx) => {
      const product = tx.em.create(Product, {
        userId,
        id: newOwnedId(userId),
        ...texts,
        price,
        stock,
        featured,
        customFields,
      });
      await tx.em.flush();
      return tx.row(Product, product);
    });
  },

  updateProduct(_, { id, input }, context) {
    const changes = parseInput(updateProductInput, input);
    const price = input.price === undefined ? {} : parseInput(priceIn(context.tenant.currency), input);
    return changeProduct(id, context, (product) => {
      const customFields = applyCustomFields(
        context.tenant,
        'product',
        input.customFields,
        product.customFields,
      );
      Object.assign(product, changes, price, { customFields });
    });
  },

  adjustStock(_, { id, by }, { db }) {
    return db.write(sellerOfProduct(id), async (tx) => {
      const { em, userId } = tx;
      // Orders wait for this row, so the usual case is one statement.
      const [changed] = await em.execute<EntityDictionary<Product>[]>(
        `update products.products set stock = stock + ?, updated_at = ?
         where user_id = ? and id = ? and deleted_at is null and stock::bigint + ? between 0 and ${MAX_STOCK}
         returning *`,
        [by, new Date(), userId, id, by],
      );
      if (changed) return tx.row(Product, em.map(Product, changed));
      // The stock may have changed since, so the reason is judged under the lock, and there may be none left.
      return changeLocked(tx, id, (product) => {
        if (product.stock + by > MAX_STOCK) throw badInput('by', `would take the stock above ${MAX_STOCK}`);
        if (product.stock + by < 0) {
          throw new ApiError('OUT_OF_STOCK', `Only ${product.stock} units are in stock.`, {
            field: 'by',
            productId: id,
          });
        }
        product.stock += by;
      });
    });
  },

  async deleteProduct(_, { id }, context) {
    await changeProduct(id, context, (product) => (product.deletedAt = new Date()));
    return true;
  },
};
