import { asOperator, type OperatorSession } from '../ops/operator/operator-session.ts';
import { isBuiltIn, type BackendSettings } from '../ops/subgraphs/registered-subgraphs.ts';

type DemoProduct = [sku: string, name: string, price: string, stock: number, description: string];

/** Three sellers, who get the ids 1 to 3, and so one shard each. The first product of each is featured. */
const demoShops: { name: string; email: string; category: string; products: DemoProduct[] }[] = [
  {
    name: 'Demo Loom Works',
    email: 'looms@demo.example',
    category: 'Looms',
    products: [
      [
        'LOOM-TABLE',
        'Table loom',
        '389.00',
        6,
        'Four shafts in beech, 60 cm wide. It folds flat with the warp on.',
      ],
      ['LOOM-FRAME', 'Frame loom', '34.50', 40, 'For small tapestries and first attempts.'],
      ['LOOM-INKLE', 'Inkle loom', '79.90', 15, 'Weaves bands and straps up to 2.5 m long.'],
      ['LOOM-FLOOR', 'Floor loom', '2450.00', 0, 'Eight shafts and ten treadles. Built to order.'],
    ],
  },
  {
    name: 'Demo Yarn Mill',
    email: 'yarn@demo.example',
    category: 'Yarn',
    products: [
      ['YARN-INDIGO', 'Indigo linen', '12.90', 200, '100 g of wet-spun linen, dyed in the vat.'],
      ['YARN-ECRU', 'Écru cotton warp', '8.40', 350, 'A strong 12/6 twist on a 250 g cone.'],
      ['YARN-MERINO', 'Madder merino', '15.75', 120, 'Two-ply lace weight in brick red.'],
      ['YARN-SILK', 'Bouclé silk', '27.00', 35, '50 g of looped silk for textured wefts.'],
    ],
  },
  {
    name: 'Demo Tool Shed',
    email: 'tools@demo.example',
    category: 'Tools',
    products: [
      ['TOOL-SHUTTLE', 'Boat shuttle', '29.00', 60, 'Maple, closed bottom, with one bobbin.'],
      ['TOOL-HOOK', 'Threading hook', '4.95', 500, 'Brass, for heddles and reeds.'],
      ['TOOL-WINDER', 'Bobbin winder', '96.00', 12, 'Hand-cranked, with a table clamp.'],
      ['TOOL-BOARD', 'Warping board', '64.00', 18, 'Measures warps up to 9 m.'],
    ],
  },
];

type ShopperSignIn = { readonly email: string; readonly password: string };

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

/** The id of the user or product that the filter finds, or else of one that is created from `input`. */
async function ensure(
  session: OperatorSession,
  type: 'User' | 'Product',
  filter: object,
  input: object,
): Promise<string> {
  const subgraph = `${type.toLowerCase()}s`;
  const find = `query ($filter: ${type}Filter) { ${subgraph}(filter: $filter) { nodes { id } } }`;
  const create = `mutation ($input: Create${type}Input!) { create${type}(input: $input) { id } }`;
  const { nodes } = await ask<{ nodes: { id: string }[] }>(session, subgraph, find, { filter });
  return (nodes[0] ?? (await ask<{ id: string }>(session, subgraph, create, { input }))).id;
}

/**
 * Goes through the API, and creates only what is missing, so a rerun finishes what a kill left.
 * @param shopperSignIn The sellers get its password too.
 */
export function seedDemoShop(settings: BackendSettings, shopperSignIn: ShopperSignIn): Promise<void> {
  return asOperator(settings, undefined, async (session) => {
    session.scope.positions.incomplete = true;
    const ensureUser = (name: string, email: string): Promise<string> =>
      ensure(session, 'User', { email }, { name, email, password: shopperSignIn.password });
    const lines: { productId: string; quantity: number }[] = [];
    for (const { name: shop, email, category, products } of demoShops) {
      const sellerId = await ensureUser(shop, email);
      if (!isBuiltIn(settings, 'products')) continue;
      for (const [i, [sku, name, price, stock, description]] of products.entries()) {
        const input = { sellerId, sku, name, price, stock, description, category, featured: i === 0 };
        const productId = await ensure(session, 'Product', { sellerId, sku }, input);
        if (i === 1) lines.push({ productId, quantity: 1 });
      }
    }
    const shopper = await ensureUser('Demo Shopper', shopperSignIn.email);
    if (lines.length === 0 || !isBuiltIn(settings, 'orders')) return;
    const order = 'mutation ($input: PlaceOrderInput!) { placeOrder(input: $input) { id } }';
    await ask(session, 'orders', order, { input: { idempotencyKey: 'demo', lines } }, shopper);
  });
}
