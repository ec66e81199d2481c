import { isDeepStrictEqual } from 'node:util';
import type { QueryResult } from '@mikro-orm/postgresql';
import type { z } from 'zod';
import {
  ApiError,
  Currency,
  hasCode,
  newOwnedId,
  parseInput,
  requireUser,
  type Context,
  type Transaction,
} from '../../shared/index.ts';
import { quoteProducts } from '../contracts/index.ts';
import { Order, type Line, type OrderRow } from './entities/order.ts';
import { placeOrderInput } from './inputs.ts';
import { releaseOrder, settleOrder, sharesOf } from './saga.ts';
import type { Inputs } from './schema.generated.ts';

type Wanted = z.output<typeof placeOrderInput>;

/**
 * Records the order on the buyer's shard, with a job that reserves its stock on the sellers' shards. A request that is
 * repeated with the same idempotency key gets the first one's order.
 */
export async function placeOrder(input: Inputs['PlaceOrderInput'], context: Context): Promise<OrderRow> {
  const wanted = checkInput(input, context);
  const recorded = await record(wanted, context);
  const order = await reread(recorded, context);
  if (order.status === 'REJECTED') throw outOfStock(order);
  return order;
}

function checkInput(input: Inputs['PlaceOrderInput'], { limits }: Context): Wanted {
  const max = limits.orderLines;
  if (input.lines.length > max) {
    throw new ApiError('LIMIT_EXCEEDED', `An order has at most ${max} lines (limits.orderLines).`, {
      field: 'lines',
      limit: 'orderLines',
      max,
    });
  }
  return parseInput(placeOrderInput, input);
}

async function record(wanted: Wanted, context: Context): Promise<OrderRow> {
  let lines: Line[];
  try {
    lines = await price(wanted, context);
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    // A repeated order needs no prices, so it is answered even if its products are gone or out of reach.
    return commit(context, (tx) => earlierOrder(tx, wanted, () => error));
  }
  const { currency } = context.tenant;
  return commit(
    context,
    async (tx) => (await insert(tx, wanted, lines, currency)) ?? earlierOrder(tx, wanted),
  );
}

async function price({ lines }: Wanted, context: Context): Promise<Line[]> {
  const quotes = await quoteProducts.call(context, { ids: lines.map(({ productId }) => productId) });
  return lines.map((line, i) => {
    const quote = quotes[i];
    if (quote) return { ...line, ...quote, currency: context.tenant.currency };
    throw new ApiError('NOT_FOUND', `lines.${i}.productId is not a product on sale.`, {
      field: 'productId',
      inputPath: `lines.${i}.productId`,
    });
  });
}

/** Commits the order together with its job, which is tried before this returns. */
function commit(context: Context, orderIn: (tx: Transaction) => Promise<Order>): Promise<OrderRow> {
  const work = async (tx: Transaction): Promise<OrderRow> => {
    const order = await orderIn(tx);
    // For a repeated order too: it changes nothing, but lets this caller see the stock that the first one took.
    const job = order.status === 'CANCELLED' ? releaseOrder : settleOrder;
    tx.enqueue(job, { orderId: order.id, shares: sharesOf(order.lines) });
    return tx.row(Order, order);
  };
  return context.db.write(requireUser(context).userId, work, { idempotent: true });
}

/** Undefined if the buyer has used the key. It waits for a concurrent order with that key to commit or fail. */
async function insert(
  { em, userId }: Transaction,
  { idempotencyKey }: Wanted,
  lines: Line[],
  currency: string,
): Promise<Order | undefined> {
  const now = new Date();
  const order: Order = {
    userId,
    id: newOwnedId(userId),
    idempotencyKey,
    status: 'PENDING',
    lines,
    total: Currency.of(currency).total(lines),
    currency,
    shortProductId: null,
    archived: false,
    createdAt: now,
    updatedAt: now,
  };
  // In SQL, since a taken key would fail `em.flush()`, and the transaction with it.
  const columns = Object.keys(order).map((key) => em.config.getNamingStrategy().propertyToColumnName(key));
  const { affectedRows } = await em.execute<QueryResult>(
    `insert into orders.orders (${columns.join()}) values (${columns.map(() => '?').join()})
     on conflict (user_id, idempotency_key) do nothing`,
    Object.values({ ...order, lines: JSON.stringify(lines) }),
    'run',
  );
  return affectedRows > 0 ? order : undefined;
}

/** @param failHandler Makes the error to throw if no order has the key. */
async function earlierOrder(
  { em, userId }: Transaction,
  { idempotencyKey, lines }: Wanted,
  failHandler?: () => Error,
): Promise<Order> {
  const earlier = await em.findOneOrFail(Order, { userId, idempotencyKey }, { failHandler });
  if (isDeepStrictEqual(sharesOf(earlier.lines), sharesOf(lines))) return earlier;
  throw new ApiError('CONFLICT', 'That key was used for an order with other lines.', {
    field: 'idempotencyKey',
  });
}

/** The order as its job has left it, which no cache can have yet. It stands even if its shard has just gone down. */
async function reread(order: OrderRow, { db }: Context): Promise<OrderRow> {
  try {
    return (await db.load(Order, order.id, { primary: true })) ?? order;
  } catch (error) {
    if (hasCode(error, 'UNAVAILABLE')) return order;
    throw error;
  }
}

function outOfStock({ id, lines, shortProductId }: OrderRow): ApiError {
  const name = lines.find(({ productId }) => productId === shortProductId)?.name ?? 'a product';
  return new ApiError('OUT_OF_STOCK', `There are too few units of ${JSON.stringify(name)}.`, {
    productId: shortProductId,
    orderId: id,
  });
}
