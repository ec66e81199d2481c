import type { Sharded } from '../../shared/index.ts';
import type { Line, OrderRow } from './entities/order.ts';

/** What the resolvers hold for a GraphQL type, where that is not its key, a page or its plain fields. */
export interface Parents {
  Order: OrderRow;
  OrderLine: Line;
  User: Sharded;
}
