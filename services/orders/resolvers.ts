import { LockMode } from '@mikro-orm/postgresql';
import {
  ApiError,
  Currency,
  oneOwner,
  ownerOf,
  parseInput,
  rules,
  type Context,
  type Page,
  type Transaction,
} from '../../shared/index.ts';
import { Order, type OrderRow, type Status } from './entities/order.ts';
import { orderFilter } from './inputs.ts';
import type { Parents } from './parents.ts';
import { placeOrder } from './place-order.ts';
import { releaseOrder, sharesOf } from './saga.ts';
import type { Args, Resolvers } from './schema.generated.ts';

/** @param buyer Narrows the list to one user's orders, whatever the filter says. */
function listOrders(
  args: Args['Query']['orders'],
  { db }: Context,
  buyer: string | undefined,
): Page<OrderRow> {
  const { status, buyerId, archived, updatedAfter } = parseInput(orderFilter, args.filter ?? {});
  const where = { userId: oneOwner(buyer, buyerId), status, archived, updatedAt: { $gt: updatedAfter } };
  return db.page(Order, { where, order: { by: ['createdAt'], descending: true } }, args);
}

/** Asking for the status that an order has already is no error, so a client may repeat either request. */
const ALLOWED_FROM = {
  CANCELLED: ['PENDING', 'CONFIRMED', 'CANCELLED'],
  SHIPPED: ['CONFIRMED', 'SHIPPED'],
} satisfies Partial<Record<Status, Status[]>>;

function moveOrder(id: string, to: keyof typeof ALLOWED_FROM, { db }: Context): Promise<OrderRow> {
  const missing = (): ApiError => new ApiError('NOT_FOUND', 'There is no such order.', { field: 'id' });
  const userId = ownerOf(id);
  if (userId === null) throw missing();
  const move = async (tx: Transaction): Promise<OrderRow> => {
    const order = await tx.em.findOne(Order, { userId, id }, { lockMode: LockMode.PESSIMISTIC_WRITE });
    if (!order) throw missing();
    if (!(ALLOWED_FROM[to] as Status[]).includes(order.status)) {
      throw new ApiError('CONFLICT', `An order that is ${order.status} cannot become ${to}.`, {
        status: order.status,
      });
    }
    order.status = to;
    if (to === 'CANCELLED') tx.enqueue(releaseOrder, { orderId: id, shares: sharesOf(order.lines) });
    await tx.em.flush();
    return tx.row(Order, order);
  };
  return db.write(userId, move, { idempotent: true });
}

export const resolvers: Resolvers<Parents> = {
  Query: {
    order: (_, { id }, { db }) => db.load(Order, id),
    orders: (_, args, context) =>
      listOrders(args, context, rules.staff(context, _, args) ? undefined : (context.caller?.userId ?? '')),
  },
  Mutation: {
    placeOrder: (_, { input }, context) => placeOrder(input, context),
    cancelOrder: (_, { id }, context) => moveOrder(id, 'CANCELLED', context),
    shipOrder: (_, { id }, context) => moveOrder(id, 'SHIPPED', context),
  },
  Order: {
    __resolveReference: ({ id }, { db }) => db.load(Order, id),
    buyer: ({ userId, archived }) => (archived ? null : { userId }),
    total: ({ total, currency }) => Currency.of(currency).money(total),
  },
  OrderLine: {
    product: ({ productId }) => ({ id: productId }),
    unitPrice: ({ unitPrice, currency }) => Currency.of(currency).money(unitPrice),
  },
  User: {
    __resolveReference: ({ id }) => ({ userId: id }),
    id: ({ userId }) => userId,
    orders: ({ userId }, args, context) => listOrders(args, context, userId),
  },
};
