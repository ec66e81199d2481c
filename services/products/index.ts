import { defineSubgraph } from '../../shared/index.ts';
import { listProducts, unlistSeller, warmCatalogue } from './catalogue.ts';
import { Product } from './entities/product.ts';
import { Reservation } from './entities/reservation.ts';
import { CreateProducts } from './migrations/0001-create-products.ts';
import { policy } from './policy.ts';
import { resolvers } from './resolvers.ts';
import { quote, release, reserve } from './stock.ts';

export const products = defineSubgraph({
  name: 'products',
  schema: new URL('./schema.graphql', import.meta.url),
  entities: [Product, Reservation],
  migrations: [CreateProducts],
  policy,
  resolvers,
  conflicts: { products_sku: { field: 'sku', message: 'The seller has another product with that SKU.' } },
  handlers: [quote, reserve, release, unlistSeller],
  features: { marketplace: { default: true, description: 'Any user may sell, and not only staff.' } },
  customFields: { product: Product },
  hasPrices: async (context) => (await listProducts({ first: 1 }, context).nodes()).length > 0,
  warm: warmCatalogue,
});
