import type { Workload } from '../harness/send-load.ts';
import type { Shop } from './start-shop.ts';

const ROOT_FIELDS = 30;
const SELECTION = `{ id name email orders(first: 1) { nodes {
  id status lines { quantity product { id name seller { name } } } } } }`;

/** Documents that are each new and take long to plan, from an operator, whom no limit on planning time holds back. */
export async function costlyDocuments(shop: Shop): Promise<Workload> {
  const headers = { authorization: await shop.signIn() };
  return {
    name: 'Costly documents',
    connections: 8,
    request(n) {
      const fields = Array.from(
        { length: ROOT_FIELDS },
        (_, i) => `a${n}_${i}: user(id: ${i + 1}) ${SELECTION}`,
      );
      return {
        headers,
        body: JSON.stringify({ query: `{ ${fields.join(' ')} }` }),
        expected: (response) => !Object.hasOwn(response as object, 'errors'),
      };
    },
  };
}
