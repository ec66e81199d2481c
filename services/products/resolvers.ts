import { Currency } from '../../shared/index.ts';
import { findProduct, listCategories, listProducts } from './catalogue.ts';
import { mutations } from './mutations.ts';
import type { Parents } from './parents.ts';
import type { Resolvers } from './schema.generated.ts';

export const resolvers: Resolvers<Parents> = {
  Query: {
    product: (_, { id }, context) => findProduct(id, context),
    products: (_, args, context) => listProducts(args, context),
    categories: (_, __, context) => listCategories(context),
  },
  Mutation: mutations,
  Product: {
    __resolveReference: ({ id }, context) => findProduct(id, context),
    price: ({ price }, _, { tenant }) => Currency.of(tenant.currency).money(price),
    seller: ({ userId }) => ({ userId }),
  },
  User: {
    __resolveReference: ({ id }) => ({ userId: id }),
    id: ({ userId }) => userId,
    products: ({ userId }, args, context) => listProducts(args, context, userId),
  },
};
