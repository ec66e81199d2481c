import { rules } from '../../shared/index.ts';
import type { Parents } from './parents.ts';
import type { Policy } from './schema.generated.ts';

const { anyone, ownerOrStaff, signedIn, staff } = rules;

export const policy: Policy<Parents> = {
  Query: {
    order: rules.nullUnless(ownerOrStaff),
    orders: signedIn,
  },
  Mutation: {
    placeOrder: rules.user,
    cancelOrder: rules.idOwnerOrStaff,
    shipOrder: staff,
  },
  User: {
    __resolveReference: anyone,
    id: anyone,
    orders: ownerOrStaff,
  },
  Order: ownerOrStaff,
  // Reached only through an order, or a list of them, that the rules above have allowed.
  OrderLine: anyone,
  Product: { id: anyone },
  Money: anyone,
  OrderConnection: anyone,
  OrderEdge: anyone,
  PageInfo: anyone,
};
