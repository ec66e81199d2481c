import type { QueryResult } from '@mikro-orm/postgresql';
import { defineSubgraph, type Transaction } from '../../shared/index.ts';
import { userDeleted } from '../contracts/index.ts';
import { Order } from './entities/order.ts';
import { CreateOrders } from './migrations/0001-create-orders.ts';
import { policy } from './policy.ts';
import { resolvers } from './resolvers.ts';
import { releaseOrder, settleOrder } from './saga.ts';

/** Few enough for the statement deadline, however many the buyer has. */
const ARCHIVE_SOME = `update orders.orders set archived = true, updated_at = now() where user_id = ? and id in (
  select id from orders.orders where user_id = ? and not archived limit 1000 for no key update)`;

const archiveBuyer = userDeleted.handle(async ({ userId }, { db }) => {
  const archive = ({ em }: Transaction): Promise<QueryResult> =>
    em.execute(ARCHIVE_SOME, [userId, userId], 'run');
  while ((await db.write(userId, archive, { idempotent: true })).affectedRows > 0);
});

export const orders = defineSubgraph({
  name: 'orders',
  schema: new URL('./schema.graphql', import.meta.url),
  entities: [Order],
  migrations: [CreateOrders],
  policy,
  resolvers,
  jobs: [settleOrder, releaseOrder],
  handlers: [archiveBuyer],
});
