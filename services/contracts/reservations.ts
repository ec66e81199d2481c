// Between orders and products alone: `verify` releases the units of any reservation that has no order.
import { z } from 'zod';
import { stepContract } from '../../shared/index.ts';

const input = z.object({
  sellerId: z.string(),
  orderId: z.string(),
  /** By product id. */
  units: z.record(z.string(), z.int().positive()),
});

export type UnitsForOrder = z.output<typeof input>;

/** Takes all of one seller's units for an order, or none. The first answer stands for good. */
export const reserveUnits = stepContract({
  subgraph: 'products',
  name: 'reserve',
  input,
  output: z.object({ state: z.enum(['HELD', 'REFUSED', 'RELEASED']), shortProductId: z.string().nullable() }),
});

/** Puts an order's units back, once. Run before `reserveUnits`, it leaves a mark that makes that refuse. */
export const releaseUnits = stepContract({ subgraph: 'products', name: 'release', input, output: z.void() });
