import type { Settings } from '../../shared/config/settings.ts';
import {
  BUILT_IN,
  type BackendSettings,
  type BuiltInSubgraph,
  type BuiltInSubgraphs,
} from '../ops/subgraphs/registered-subgraphs.ts';

const schemaOf = (name: string): URL => new URL(`../../services/${name}/schema.graphql`, import.meta.url);

export const builtInSubgraphs: BuiltInSubgraphs = new Map<string, BuiltInSubgraph>([
  [
    'users',
    {
      schema: schemaOf('users'),
      load: async () => (await import('../../services/users/index.ts')).users,
      needs: {},
      keepsAccounts: true,
    },
  ],
  [
    'products',
    {
      schema: schemaOf('products'),
      load: async () => (await import('../../services/products/index.ts')).products,
      needs: { users: 'no product can be created for another seller' },
    },
  ],
  [
    'orders',
    {
      schema: schemaOf('orders'),
      load: async () => (await import('../../services/orders/index.ts')).orders,
      needs: { products: 'no order can be placed, and a pending one stays so' },
    },
  ],
]);

/** Makes users, products and orders the built-in subgraphs. It loads none of them. */
export function withShop(settings: Settings): BackendSettings {
  return { ...settings, [BUILT_IN]: builtInSubgraphs };
}
