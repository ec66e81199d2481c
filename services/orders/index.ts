import { defineSubgraph } from '../../shared/index.ts';
import { archiveBuyer } from './archive-buyer.ts';
import { Order } from './entities/order.ts';
import { CreateOrders } from './migrations/0001-create-orders.ts';
import { policy } from './policy.ts';
import { resolvers } from './resolvers.ts';
import { releaseOrder, settleOrder } from './saga.ts';

export const orders = defineSubgraph({
  name: 'orders',
  schema: new URL('./schema.graphql', import.meta.url),
  entities: [Order],
  migrations: [CreateOrders],
  policy,
  resolvers,
  jobs: [settleOrder, releaseOrder],
  events: { 'user.deleted': archiveBuyer },
});
