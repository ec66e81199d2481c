import { isDeepStrictEqual } from 'node:util';
import type { QueryResult } from '@mikro-orm/postgresql';
import { z } from 'zod';
import {
  ApiError,
  Currency,
  hasCode,
  newOwnedId,
  parseInput,
  type Context,
  type Transaction,
} from '../../shared/index.ts';
import { Order, type Line, type OrderRow } from './entities/order.ts';
import { placeOrderInput } from './inputs.ts';
import type { PlaceOrderInput } from './resolvers.generated.ts';
import { releaseOrder, settleOrder, sharesOf } from './saga.ts';

type Wanted = z.output<typeof placeOrderInput>;

const quotes = z.array(z.object({ name: z.string(), unitPrice: z.string() }).nullable());

/** A failure is returned and not thrown, since a repeated order does not need its products any more. */
async function price({ lines }: Wanted, { call, tenant: { currency } }: Context): Promise<Line[] | ApiError> {
  try {
    const found = quotes.parse(
      await call('products', 'quote', { ids: lines.map(({ productId }) => productId) }),
    );
    return lines.map((line, i) => {
      const quote = found[i];
      if (quote) return { ...line, ...quote, currency };
      throw new ApiError('NOT_FOUND', `lines.${i}.productId is not a product on sale.`, {
        field: 'productId',
        inputPath: `lines.${i}.productId`,
      });
    });
  } catch (error) {
    if (error instanceof ApiError) return error;
    throw error;
  }
}

/** Null if the buyer has used the key. It waits for a concurrent order with that key to commit or fail. */
async function insert(
  tx: Transaction,
  idempotencyKey: string,
  lines: Line[],
  currency: string,
): Promise<OrderRow | null> {
  const { em, userId } = tx;
  const [id, total, now] = [newOwnedId(userId), Currency.of(currency).total(lines), new Date()];
  const { affectedRows } = await em.execute<QueryResult>(
    `insert into orders.orders (user_id, id, idempotency_key, status, lines, total, currency, created_at, updated_at)
     values (?, ?, ?, 'PENDING', ?, ?, ?, ?, ?) on conflict (user_id, idempotency_key) do nothing`,
    [userId, id, idempotencyKey, JSON.stringify(lines), total, currency, now, now],
    'run',
  );
  if (affectedRows === 0) return null;
  return tx.row(Order, {
    userId,
    id,
    idempotencyKey,
    status: 'PENDING',
    lines,
    total,
    currency,
    shortProductId: null,
    archived: false,
    createdAt: now,
    updatedAt: now,
  });
}

export async function placeOrder(input: PlaceOrderInput, context: Context): Promise<OrderRow> {
  const max = context.limits.orderLines;
  if (input.lines.length > max) {
    throw new ApiError('LIMIT_EXCEEDED', `An order has at most ${max} lines (limits.orderLines).`, {
      field: 'lines',
      limit: 'orderLines',
      max,
    });
  }
  const { db, tenant, caller } = context;
  const wanted = parseInput(placeOrderInput, input);
  const { idempotencyKey } = wanted;
  const shares = sharesOf(wanted.lines);
  const lines = await price(wanted, context);

  const record = async (tx: Transaction): Promise<OrderRow> => {
    let order = lines instanceof ApiError ? null : await insert(tx, idempotencyKey, lines, tenant.currency);
    if (!order) {
      const earlier = await tx.em.findOne(Order, { userId: tx.userId, idempotencyKey });
      if (!earlier) throw lines as ApiError;
      if (!isDeepStrictEqual(sharesOf(earlier.lines), shares)) {
        throw new ApiError('CONFLICT', 'That key was used for an order with other lines.', {
          field: 'idempotencyKey',
        });
      }
      order = tx.row(Order, earlier);
    }
    // For a repeated order too: it changes nothing, but lets this caller see the stock that the first one took.
    tx.enqueue(order.status === 'CANCELLED' ? releaseOrder : settleOrder, { orderId: order.id, shares });
    return order;
  };
  const recorded = await db.write(caller?.userId as string, record, { idempotent: true });

  // No cache can have it yet. The order stands even if its shard has just gone down.
  const settled = await Promise.resolve(db.load(Order, recorded.id, { primary: true })).catch(
    (error: unknown) => {
      if (!hasCode(error, 'UNAVAILABLE')) throw error;
    },
  );
  const order = settled ?? recorded;
  if (order.status !== 'REJECTED') return order;
  const short = order.lines.find(({ productId }) => productId === order.shortProductId);
  throw new ApiError(
    'OUT_OF_STOCK',
    `There are too few units of ${JSON.stringify(short?.name ?? 'a product')}.`,
    {
      productId: order.shortProductId,
      orderId: order.id,
    },
  );
}
