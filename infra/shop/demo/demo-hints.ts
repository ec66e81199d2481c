/** What `dev` prints for a first try. */
export const demoHints = {
  email: 'shopper@demo.example',
  password: 'weave-a-shard',
  query: '{ products(first: 3) { totalCount nodes { name price { amount currency } seller { name } } } }',
};
