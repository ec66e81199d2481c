import type { Demo } from '../dev/start-cluster.ts';
import { isBuiltIn, type BackendSettings } from '../ops/subgraphs/registered-subgraphs.ts';

/** What `dev` prints for a first try. */
const demoHints = {
  email: 'shopper@demo.example',
  password: 'weave-a-shard',
  query: '{ products(first: 3) { totalCount nodes { name price { amount currency } seller { name } } } }',
};

/** A query and a way to a token, which ask nothing of a built-in subgraph that is left out or replaced. */
function firstSteps(settings: BackendSettings, demoWasLoaded: boolean): string[] {
  const hasUsers = isBuiltIn(settings, 'users');
  const products = demoWasLoaded && hasUsers ? demoHints.query : '{ products(first: 5) { nodes { name } } }';
  const first = isBuiltIn(settings, 'products') ? products : '{ __schema { queryType { fields { name } } } }';
  const query = `Open it in a browser and paste:\n  ${first}`;
  if (!hasUsers) return [query, 'For a token, run "shardweave token --role admin".'];
  const credentials = `email: ${JSON.stringify(demoHints.email)}, password: ${JSON.stringify(demoHints.password)}`;
  return [
    query,
    demoWasLoaded
      ? `To sign in:\n  mutation { login(${credentials}) { accessToken } }`
      : `To make an account:\n  mutation { register(input: { ${credentials}, name: "Demo" }) { accessToken } }`,
  ];
}

export const shopDemo: Demo = {
  fits: (settings) => isBuiltIn(settings, 'users'),
  load: async (settings) => (await import('./seed-demo-shop.ts')).seedDemoShop(settings, demoHints),
  firstSteps,
};
