import { RUNS_BEFORE_COMPILING } from '../../../shared/subgraph/execution/operation-runner.ts';
import type { Workload } from '../harness/send-load.ts';
import { shopData, USERS_FOR_A_PRODUCT } from './shop-data.ts';
import type { Shop } from './start-shop.ts';

const { productId, productName, sellerOf, userName, email } = shopData;

/**
 * Requests that give every cache something new to keep. One text in four is never sent again. The others recur just
 * long enough to be compiled. Each request reads rows, lists and a missing id that none has read lately.
 */
export async function everNew(shop: Shop): Promise<Workload> {
  const headers = { authorization: await shop.signIn() };
  let sent = 0;
  return {
    name: 'Ever-new queries and ids',
    request() {
      const n = sent++;
      const alias = n % 4 === 0 ? `once${n}` : `often${Math.floor(n / (2 * RUNS_BEFORE_COMPILING))}`;
      const [user, product] = [(n % shop.users) + 1, (n % (shop.users / USERS_FOR_A_PRODUCT)) + 1];
      const query = `query($user: ID!, $product: ID!, $missing: ID!) {
        user(id: $user) { ${alias}: email orders { nodes { ${alias}: status } } }
        product(id: $product) { ${alias}: name seller { ${alias}: name } }
        missing: product(id: $missing) { id } }`;
      const variables = {
        user: String(user),
        product: productId(product),
        missing: productId(shop.users + n),
      };
      const data = {
        user: { [alias]: email(user), orders: { nodes: [{ [alias]: 'SHIPPED' }] } },
        product: { [alias]: productName(product), seller: { [alias]: userName(sellerOf(product)) } },
        missing: null,
      };
      return { headers, body: JSON.stringify({ query, variables }), expected: JSON.stringify({ data }) };
    },
  };
}
