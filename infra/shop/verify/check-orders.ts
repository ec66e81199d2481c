import type { Line } from '../../../services/orders/entities/order.ts';
import { settleOrder, sharesOf } from '../../../services/orders/saga.ts';
import { recentPayloads } from '../../../shared/data/jobs/job-table.ts';
import { ownerOf } from '../../../shared/request/ids.ts';
import type { ShardDatabase } from '../../ops/cluster/shard-database.ts';
import { askOwners, inBatches, type TenantData } from '../../ops/verify/data-check.ts';
import type { Finding } from '../../ops/verify/findings.ts';

/** An order whose job is younger than this is in progress, not stuck. */
const PATIENCE_SECONDS = 60;

type StoredOrder = { userId: string; id: string; lines: Line[] };
type HeldUnits = { sellerId: string; orderId: string; units: Record<string, number> };

async function* stuckOrders(
  database: ShardDatabase,
  modulus: number,
  busy: Set<string>,
): AsyncGenerator<Finding> {
  const batches = inBatches<StoredOrder>((last, limit) =>
    database.rows(
      `select user_id as "userId", id, lines from orders.orders
       where status = 'PENDING' and id > $1 and user_id % ${modulus} = ${database.shard.residue} order by id limit ${limit}`,
      [last?.id ?? ''],
    ),
  );
  for await (const pending of batches) {
    for (const { userId, id, lines } of pending.filter(({ id }) => !busy.has(id))) {
      yield {
        kind: 'order',
        message: `${database.label}: order ${id} is stuck in PENDING.`,
        mend: async (operator) =>
          (await operator())
            .context('orders')
            .db.write(userId, (tx) => tx.enqueue(settleOrder, { orderId: id, shares: sharesOf(lines) })),
      };
    }
  }
}

/** Shards that were restored to different instants can have an order without its reservations. */
async function* uncoveredOrders(
  database: ShardDatabase,
  products: readonly ShardDatabase[],
): AsyncGenerator<Finding> {
  const batches = inBatches<StoredOrder>((last, limit) =>
    database.rows(
      `select user_id as "userId", id, lines from orders.orders
       where (user_id, id) > ($1, $2) and status in ('CONFIRMED', 'SHIPPED') order by user_id, id limit ${limit}`,
      [last?.userId ?? 0, last?.id ?? ''],
    ),
  );
  for await (const orders of batches) {
    const lacking = await askOwners<{ id: string; userId: string; units: object }>(
      products,
      orders.flatMap(({ id, lines }) =>
        sharesOf(lines).map(({ sellerId, units }) => ({ id, userId: sellerId || '0', units })),
      ),
      `select wanted.* from json_to_recordset($1) wanted (id text, "userId" bigint, units json) where not exists (
         select from products.reservations where user_id = wanted."userId" and order_id = wanted.id and state = 'HELD')`,
    );
    for (const { id, userId, units } of lacking) {
      const message = `${database.label}: order ${id} stands, but seller ${userId} holds no units for it, and may sell them again.`;
      // It takes the units only if they are still there, and an earlier answer for this order stands.
      const request = { sellerId: userId, orderId: id, units };
      yield {
        kind: 'reservation',
        message,
        mend: async (operator) => (await operator()).context('orders').call('products', 'reserve', request),
      };
    }
  }
}

async function* stuckReservations(
  database: ShardDatabase,
  modulus: number,
  orders: readonly ShardDatabase[],
  busy: Set<string>,
): AsyncGenerator<Finding> {
  const batches = inBatches<HeldUnits>((last, limit) =>
    database.rows(
      `select user_id as "sellerId", order_id as "orderId", units from products.reservations
       where (user_id, order_id) > ($1, $2) and state = 'HELD' and (user_id % ${modulus} = ${database.shard.residue})::int <> 0
       order by user_id, order_id limit ${limit}`,
      [last?.sellerId ?? 0, last?.orderId ?? ''],
    ),
  );
  for await (const reservations of batches) {
    const found = await askOwners<{ id: string; status: string }>(
      orders,
      reservations.map(({ orderId }) => ({ id: orderId, userId: ownerOf(orderId) ?? '0' })),
      `select o.id, status from json_to_recordset($1) wanted (id text, "userId" bigint)
       join orders.orders o on o.user_id = wanted."userId" and o.id = wanted.id`,
    );
    const statuses = new Map(found.map(({ id, status }) => [id, status]));
    for (const { sellerId, orderId, units } of reservations) {
      const status = statuses.get(orderId);
      if (busy.has(orderId) || (status !== undefined && status !== 'REJECTED' && status !== 'CANCELLED'))
        continue;
      const reason = status ? `is ${status}` : 'does not exist';
      yield {
        kind: 'reservation',
        message: `${database.label}: the reservation of seller ${sellerId} for order ${orderId} is HELD, but the order ${reason}.`,
        mend: async (operator) =>
          (await operator()).context('orders').call('products', 'release', { sellerId, orderId, units }),
      };
    }
  }
}

/** No order is stuck, and units are held for exactly the orders that stand. */
export async function* checkOrders({ databasesOf }: TenantData): AsyncGenerator<Finding> {
  const [orders, products] = [databasesOf('orders'), databasesOf('products')];
  const recent = await Promise.all(orders.map((it) => recentPayloads(it, 'orderId', PATIENCE_SECONDS)));
  const busy = new Set(recent.flat());
  for (const database of orders) yield* stuckOrders(database, orders.length, busy);
  for (const database of orders) yield* uncoveredOrders(database, products);
  for (const database of products) yield* stuckReservations(database, products.length, orders, busy);
}
