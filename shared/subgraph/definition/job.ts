import type { Context } from './context.ts';

/**
 * Work that must happen once a transaction has committed. It can run more than once, and twice at the same time, so it
 * must be idempotent. List it under `jobs` in its subgraph.
 *
 * @example
 * const settleOrder: Job<{ id: string }> = { name: 'settleOrder', run: ({ id }, context) => settle(id, context) };
 */
export interface Job<P> {
  /** Stored with each waiting job, so it never changes. */
  readonly name: string;
  /** The payload has been through JSON. */
  run(payload: P, context: Context): Promise<void>;
}
