// What the built-in subgraphs offer to every other. The package exports this file as `shardweave/shop`.
import { z } from 'zod';
import { eventContract, stepContract } from '../../shared/index.ts';

/** An account was deleted. It is published again 15 seconds later, for what the user wrote in between. */
export const userDeleted = eventContract({ name: 'user.deleted', payload: z.object({ userId: z.string() }) });

/** Whether the user has an account that is not deleted, by their primary. */
export const userExists = stepContract({
  subgraph: 'users',
  name: 'exists',
  input: z.object({ userId: z.string() }),
  output: z.boolean(),
});

/** For each id, the product's name and its price in the tenant's currency, or null if it is not on sale. */
export const quoteProducts = stepContract({
  subgraph: 'products',
  name: 'quote',
  input: z.object({ ids: z.array(z.string()) }),
  output: z.array(z.object({ name: z.string(), unitPrice: z.string() }).nullable()),
});
