import { DELIVER_EVENT, type Delivery } from '../../data/jobs/job-runner.ts';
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

/** The step under which a subgraph receives every event. */
export const EVENT_STEP = '$event';

export const deliverEvent: Job<Delivery> = {
  name: DELIVER_EVENT,
  async run({ to, event, payload }, context) {
    await context.call(to, EVENT_STEP, { event, payload });
  },
};
