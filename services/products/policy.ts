import { rules, type Rule } from '../../shared/index.ts';
import type { Parents } from './parents.ts';
import type { Args, Policy } from './schema.generated.ts';

const { anyone, staff, idOwnerOrStaff } = rules;

/** With the marketplace closed, a seller who is not staff can only take their products down. */
const selling =
  <A>(rule: Rule<unknown, A>): Rule<unknown, A> =>
  (context, parent, args) =>
    (context.isEnabled('marketplace') ? rule : staff)(context, parent, args);

const mayCreate: Rule<unknown, Args['Mutation']['createProduct']> = (context, parent, args) => {
  const { featured, sellerId } = args.input;
  const ownAndPlain = !featured && (sellerId == null || sellerId === context.caller?.userId);
  return (ownAndPlain ? rules.signedIn : staff)(context, parent, args);
};

const mayUpdate: Rule<unknown, Args['Mutation']['updateProduct']> = (context, parent, args) =>
  (args.input.featured === undefined ? idOwnerOrStaff : staff)(context, parent, args);

export const policy: Policy<Parents> = {
  Query: {
    product: anyone,
    products: anyone,
    categories: anyone,
  },
  Mutation: {
    createProduct: selling(mayCreate),
    updateProduct: selling(mayUpdate),
    adjustStock: selling(idOwnerOrStaff),
    deleteProduct: idOwnerOrStaff,
  },
  User: {
    __resolveReference: anyone,
    id: anyone,
    products: anyone,
  },
  Product: anyone,
  Category: anyone,
  Money: anyone,
  ProductConnection: anyone,
  ProductEdge: anyone,
  PageInfo: anyone,
};
