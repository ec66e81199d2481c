import type { EntityManager } from '@mikro-orm/postgresql';
import { hasCode } from '../../shared/index.ts';
import { quoteProducts } from '../contracts/index.ts';
import { releaseUnits, reserveUnits, type UnitsForOrder } from '../contracts/reservations.ts';
import { findProduct } from './catalogue.ts';
import { MAX_STOCK } from './entities/product.ts';
import type { ReservationState } from './entities/reservation.ts';

interface Answer {
  readonly state: ReservationState;
  readonly units: Record<string, number>;
  readonly shortProductId: string | null;
  readonly isNew: boolean;
}

/** Locks the reservation, and makes it in `state` if it is new. Two calls for one order take turns here. */
async function lockReservation(
  em: EntityManager,
  { sellerId, orderId, units }: UnitsForOrder,
  state: ReservationState,
): Promise<Answer> {
  return em.execute<Answer>(
    `insert into products.reservations as r (user_id, order_id, state, units) values (?, ?, ?, ?)
     on conflict (user_id, order_id) do update set state = r.state
     returning state, units, short_product_id as "shortProductId", xmax = 0 as "isNew"`,
    [sellerId, orderId, state, JSON.stringify(units)],
    'get',
  );
}

/** Always in the order of their ids, so that two orders cannot deadlock. Gives the units that can be ordered. */
async function lockStock(em: EntityManager, sellerId: string, ids: string[]): Promise<Map<string, number>> {
  const rows = await em.execute<{ id: string; stock: number }[]>(
    `select id, case when deleted_at is null then stock else 0 end as stock from products.products
     where user_id = ? and id in (?) order by id for no key update`,
    [sellerId, ids],
  );
  return new Map(rows.map(({ id, stock }) => [id, stock]));
}

/** A seller may have filled the stock since the units were taken, and an overflow would fail their release for good. */
async function moveStock(
  em: EntityManager,
  sellerId: string,
  units: Record<string, number>,
  sign: 1 | -1,
): Promise<void> {
  await em.execute(
    `update products.products set stock = least(stock + ? * units.value::bigint, ${MAX_STOCK}), updated_at = ?
     from jsonb_each_text(?) units where user_id = ? and id = units.key`,
    [sign, new Date(), JSON.stringify(units), sellerId],
  );
}

/** Takes all the units, or none and gives a product that has too few. */
async function takeStock(em: EntityManager, { sellerId, units }: UnitsForOrder): Promise<string | undefined> {
  const wanted = Object.entries(units);
  if (wanted.length === 1) {
    // One row needs no order of locking, so one statement does it all.
    const [id, count] = wanted[0] as [string, number];
    const taken = await em.execute<object[]>(
      `update products.products set stock = stock - ?, updated_at = ?
       where user_id = ? and id = ? and deleted_at is null and stock >= ? returning id`,
      [count, new Date(), sellerId, id, count],
    );
    return taken.length === 0 ? id : undefined;
  }
  const stock = await lockStock(em, sellerId, Object.keys(units));
  const [short] = wanted.find(([id, count]) => (stock.get(id) ?? 0) < count) ?? [];
  if (short === undefined) await moveStock(em, sellerId, units, -1);
  return short;
}

async function setState(
  em: EntityManager,
  { sellerId, orderId }: UnitsForOrder,
  state: ReservationState,
  shortProductId: string | null,
): Promise<void> {
  await em.execute(
    'update products.reservations set state = ?, short_product_id = ? where user_id = ? and order_id = ?',
    [state, shortProductId, sellerId, orderId],
  );
}

/** While a primary is down, the prices on its replicas have to do. */
export const quote = quoteProducts.handle(({ ids }, context) =>
  Promise.all(
    ids.map(async (id) => {
      const product = await Promise.resolve(findProduct(id, context, { primary: true })).catch(
        (error: unknown) => {
          if (!hasCode(error, 'UNAVAILABLE')) throw error;
          return findProduct(id, context);
        },
      );
      return product && { name: product.name, unitPrice: product.price };
    }),
  ),
);

export const reserve = reserveUnits.handle((input, { db }) =>
  db.write(
    input.sellerId,
    async ({ em }) => {
      const { isNew, state, shortProductId } = await lockReservation(em, input, 'HELD');
      if (!isNew) return { state, shortProductId };
      const short = await takeStock(em, input);
      if (short !== undefined) await setState(em, input, 'REFUSED', short);
      return { state: short === undefined ? 'HELD' : 'REFUSED', shortProductId: short ?? null };
    },
    { idempotent: true },
  ),
);

export const release = releaseUnits.handle((input, { db }) =>
  db.write(
    input.sellerId,
    async ({ em }) => {
      const { state, units } = await lockReservation(em, input, 'RELEASED');
      if (state !== 'HELD') return;
      await lockStock(em, input.sellerId, Object.keys(units));
      await moveStock(em, input.sellerId, units, 1);
      await setState(em, input, 'RELEASED', null);
    },
    { idempotent: true },
  ),
);
