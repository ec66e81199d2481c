import type { Settings } from '../../../shared/config/settings.ts';
import { asOperator } from '../../ops/operator/as-operator.ts';
import type { OperatorSession } from '../../ops/operator/open-operator-session.ts';
import { isBuiltIn } from '../../ops/subgraphs/is-built-in.ts';
import { demoHints } from './demo-hints.ts';
import { demoShops } from './demo-shops.ts';

type Found = { nodes: { id: string }[] };

/** Runs an operation with one root field, as the operator or as `userId`, and gives that field. */
async function ask<T>(
  session: OperatorSession,
  subgraph: string,
  query: string,
  variables: Record<string, unknown>,
  userId?: string,
): Promise<T> {
  const scope =
    userId === undefined
      ? session.scope
      : { ...session.scope, caller: { userId, role: 'USER' as const, version: 0 } };
  const { data, errors } = await session.subgraph(subgraph).execute({ query, variables }, scope);
  if (errors) throw new Error(`Cannot load the demo shop: ${errors[0]?.message}`);
  return Object.values(data ?? {})[0] as T;
}

async function ensureUser(session: OperatorSession, name: string, email: string): Promise<string> {
  const { nodes } = await ask<Found>(
    session,
    'users',
    'query ($email: String) { users(filter: { email: $email }) { nodes { id } } }',
    { email },
  );
  const create = 'mutation ($input: CreateUserInput!) { createUser(input: $input) { id } }';
  return (
    nodes[0] ??
    (await ask<{ id: string }>(session, 'users', create, {
      input: { name, email, password: demoHints.password },
    }))
  ).id;
}

async function ensureProduct(
  session: OperatorSession,
  input: { sellerId: string; sku: string },
): Promise<string> {
  const filter = { sellerId: input.sellerId, sku: input.sku };
  const { nodes } = await ask<Found>(
    session,
    'products',
    'query ($filter: ProductFilter) { products(filter: $filter) { nodes { id } } }',
    { filter },
  );
  const create = 'mutation ($input: CreateProductInput!) { createProduct(input: $input) { id } }';
  return (nodes[0] ?? (await ask<{ id: string }>(session, 'products', create, { input }))).id;
}

/** Goes through the API, and creates only what is missing, so a rerun finishes what a kill left. */
export function seedDemoShop(settings: Settings): Promise<void> {
  return asOperator(settings, undefined, async (session) => {
    session.scope.positions.incomplete = true;
    const lines: { productId: string; quantity: number }[] = [];
    for (const { name: shop, email, category, products } of demoShops) {
      const sellerId = await ensureUser(session, shop, email);
      if (!isBuiltIn(settings, 'products')) continue;
      for (const [i, [sku, name, price, stock, description]] of products.entries()) {
        const input = { sellerId, sku, name, price, stock, description, category, featured: i === 0 };
        const productId = await ensureProduct(session, input);
        if (i === 1) lines.push({ productId, quantity: 1 });
      }
    }
    const shopper = await ensureUser(session, 'Demo Shopper', demoHints.email);
    if (lines.length === 0 || !isBuiltIn(settings, 'orders')) return;
    const order = 'mutation ($input: PlaceOrderInput!) { placeOrder(input: $input) { id } }';
    await ask(session, 'orders', order, { input: { idempotencyKey: 'demo', lines } }, shopper);
  });
}
