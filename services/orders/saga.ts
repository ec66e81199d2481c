import { ownerOf, type Context, type Job } from '../../shared/index.ts';
import { releaseUnits, reserveUnits, type UnitsForOrder } from '../contracts/reservations.ts';

/** What one seller is asked to hold for an order. */
type Share = Omit<UnitsForOrder, 'orderId'>;

interface Saga {
  readonly orderId: string;
  readonly shares: readonly Share[];
}

/** Equal for two lists of lines that order the same, however they are sorted or split. */
export function sharesOf(
  lines: readonly { readonly productId: string; readonly quantity: number }[],
): Share[] {
  const bySeller = new Map<string, Map<string, number>>();
  for (const { productId, quantity } of lines.toSorted((a, b) => (a.productId < b.productId ? -1 : 1))) {
    const sellerId = ownerOf(productId) ?? '';
    const units = bySeller.get(sellerId) ?? new Map<string, number>();
    bySeller.set(sellerId, units.set(productId, (units.get(productId) ?? 0) + quantity));
  }
  return Array.from(bySeller, ([sellerId, units]) => ({ sellerId, units: Object.fromEntries(units) }));
}

/** A seller who is down holds up no other seller's units. */
async function release({ orderId, shares }: Saga, context: Context): Promise<void> {
  const results = await Promise.allSettled(
    shares.map((share) => releaseUnits.call(context, { orderId, ...share })),
  );
  for (const result of results) if (result.status === 'rejected') throw result.reason;
}

export const releaseOrder: Job<Saga> = { name: 'releaseOrder', run: release };

/**
 * Takes a PENDING order to CONFIRMED or REJECTED.
 *
 * Sellers are asked one by one, in a fixed order, and each one's first answer stands. So every run of this job, also
 * two at once, comes to the same end; and of two orders for the last units, one succeeds.
 */
export const settleOrder: Job<Saga> = {
  name: 'settleOrder',
  async run({ orderId, shares }, context) {
    const held: Share[] = [];
    let shortProductId: string | null = null;
    for (const share of shares) {
      const reply = await reserveUnits.call(context, { orderId, ...share });
      ({ shortProductId } = reply);
      if (reply.state === 'REFUSED') break;
      // Past a seller who has released, an earlier run may have been killed before it released the next.
      if (reply.state === 'HELD') held.push(share);
    }
    const status = held.length === shares.length ? 'CONFIRMED' : 'REJECTED';
    // The units go back first, so that none is still held when the order is seen to have failed.
    if (status === 'REJECTED') await release({ orderId, shares: held }, context);
    await context.db.write(
      ownerOf(orderId) as string,
      ({ em, userId }) =>
        em.execute(
          `update orders.orders set status = ?, short_product_id = ?, updated_at = ?
           where user_id = ? and id = ? and status = 'PENDING'`,
          [status, shortProductId, new Date(), userId, orderId],
        ),
      { idempotent: true },
    );
  },
};
