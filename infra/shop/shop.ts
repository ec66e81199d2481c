import type { SubgraphDefinition } from '../../shared/subgraph/definition/define-subgraph.ts';

export interface BuiltInSubgraph {
  /** Known without its code, so that a gateway composes with no resolver or entity in memory. */
  readonly schema: URL;
  readonly load: () => Promise<SubgraphDefinition>;
  /** What fails without another subgraph, by the name of that one. */
  readonly needs: Readonly<Record<string, string>>;
}

const schemaOf = (name: string): URL => new URL(`../../services/${name}/schema.graphql`, import.meta.url);

export const builtInSubgraphs: ReadonlyMap<string, BuiltInSubgraph> = new Map<string, BuiltInSubgraph>([
  [
    'users',
    {
      schema: schemaOf('users'),
      load: async () => (await import('../../services/users/index.ts')).users,
      needs: {},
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
