import type { Sharded } from '../../shared/index.ts';
import type { ProductRow } from './entities/product.ts';

/** What the resolvers hold for a GraphQL type, where that is not its key, a page or its plain fields. */
export interface Parents {
  Product: ProductRow;
  User: Sharded;
}
