import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { Connection } from '../../shared/data/postgres/connection.ts';
import { eventually, shop, startBackend, type Shop, type TestBackend } from '../kit/index.ts';

let backend: TestBackend;
let api: Shop;

const SHARDS = 3;
/** With what each folds to. The last two are in one order by UTF-16 unit and in the other by code point. */
const NAMES = {
  Éclair: 'eclair',
  eclair: 'eclair',
  ÆBLE: 'aeble',
  Straße: 'strasse',
  Łódź: 'lodz',
  'a_b 50%': 'a_b 50%',
  axb: 'axb',
  ЁЖ: 'еж',
  '\ue000': '\ue000',
  '🧶': '🧶',
};
const PRICES = ['9.00', '10.00', '0.00', '999999999999999.98', '999999999999999.99'];

// Few distinct values, so that most of each order is decided by ties across shards.
const products = Array.from({ length: 60 }, (_, i) => ({
  id: `${(i % 11) + 1}_${String((i * 37) % 60).padStart(18, '0')}`,
  seller: (i % 11) + 1,
  sku: `SKU-${i}`,
  name: Object.keys(NAMES)[i % 10],
  price: PRICES[(i % 7) % 5],
  stock: i % 4,
  category: ['Tea', 'Éco', null][i % 3],
  featured: i % 8 === 0,
  at: new Date(Date.UTC(2030, 0, 1, 0, 0, 0, i % 6)).toISOString(),
}));

beforeAll(async () => {
  backend = await startBackend({ shards: SHARDS });
  api = shop(backend);
  for (let residue = 0; residue < SHARDS; residue++) {
    await backend.sql(
      `shard${residue}a`,
      `with sellers as (
         insert into users.users (user_id, email, name, created_at)
         select i, i || '@shop.example', 'Seller ' || i, '2030-01-01Z' from generate_series(1, 11) i where i % ${SHARDS} = $2)
       insert into products.products (user_id, id, sku, name, price, stock, category, featured, created_at, updated_at)
       select seller, id, sku, name, price, stock, category, featured, at, at
       from json_to_recordset($1) p (seller int, id text, sku text, name text, price numeric, stock int, category text, featured bool, at timestamptz)
       where seller % ${SHARDS} = $2`,
      [JSON.stringify(products), residue],
    );
  }
});
afterAll(() => backend.stop());

const bytes = (a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b));
const sorted = (key) =>
  products.toSorted((a, b) => bytes(key(a), key(b)) || bytes(a.id, b.id)).map(({ id }) => id);
const ORDERS = {
  OLDEST: sorted(({ at }) => at),
  NEWEST: sorted(({ at }) => at).reverse(),
  NAME: sorted(({ name }) => NAMES[name]),
  PRICE_ASC: sorted(({ price }) => price.padStart(20, '0')),
  PRICE_DESC: sorted(({ price }) => price.padStart(20, '0')).reverse(),
};

async function walk(field, args, backward = false) {
  const ids: string[] = [];
  const page = backward ? 'last: 7, before: $cursor' : 'first: 7, after: $cursor';
  const query = `query ($cursor: String) { ${field}(${args}, ${page}) { nodes { id } pageInfo { hasNextPage hasPreviousPage startCursor endCursor } } }`;
  for (let cursor = null, more = true; more;) {
    const { nodes, pageInfo } = await api.ok(query, { variables: { cursor }, token: backend.admin });
    ids[backward ? 'unshift' : 'push'](...nodes.map(({ id }) => id));
    [more, cursor] = backward
      ? [pageInfo.hasPreviousPage, pageInfo.startCursor]
      : [pageInfo.hasNextPage, pageInfo.endCursor];
  }
  return ids;
}

test.each(Object.keys(ORDERS))(
  'a walk by %s gives each product once, as one sorted table would, both ways',
  async (order) => {
    expect(await walk('products', `orderBy: ${order}`)).toEqual(ORDERS[order]);
    expect(await walk('products', `orderBy: ${order}`, true)).toEqual(ORDERS[order]);
  },
);

test('users of the same age are in the order of their ids, as numbers', async () => {
  expect(await walk('users', 'orderBy: OLDEST')).toEqual(Array.from({ length: 11 }, (_, i) => String(i + 1)));
});

test.each([
  ['search: "ECLA"', (p) => NAMES[p.name] === 'eclair'],
  ['search: "łodz"', (p) => p.name === 'Łódź'],
  ['search: "ёж"', (p) => p.name === 'ЁЖ'],
  ['search: "a_b"', (p) => p.name === 'a_b 50%'],
  ['search: "％"', (p) => p.name === 'a_b 50%'],
  ['search: "\\\\"', () => false],
  ['search: "sku-5"', (p) => p.sku.startsWith('SKU-5')],
  ['sku: "SKU-5"', (p) => p.sku === 'SKU-5'],
  ['category: "Tea", featured: false', (p) => p.category === 'Tea' && !p.featured],
  ['sellerId: 4, inStock: true', (p) => p.seller === 4 && p.stock > 0],
  ['inStock: false', (p) => p.stock === 0],
  ['minPrice: 9, maxPrice: "10"', (p) => ['9.00', '10.00'].includes(p.price)],
  ['minPrice: "999999999999999.99"', (p) => p.price === '999999999999999.99'],
  ['updatedAfter: "2030-01-01T02:00:00.003+02:00"', (p) => p.at > '2030-01-01T00:00:00.003Z'],
  ['category: null', () => true],
])('the filter %s selects and counts its rows', async (filter, matches) => {
  const expected = ORDERS.NAME.filter((id) => matches(products.find((product) => product.id === id)));
  expect(await walk('products', `orderBy: NAME, filter: { ${filter} }`)).toEqual(expected);
  expect(await api.ok(`{ products(filter: { ${filter} }) { totalCount } }`)).toEqual({
    totalCount: expected.length,
  });
});

test('a page has 20 items unless asked, may be empty, and may lie between two cursors', async () => {
  const { edges } = await api.ok('{ products { edges { cursor node { id } } } }');
  expect(edges.map(({ node }) => node.id)).toEqual(ORDERS.NEWEST.slice(0, 20));
  const between = await api.ok(
    `{ products(after: "${edges[2].cursor}", before: "${edges[6].cursor}") { nodes { id } } }`,
  );
  expect(between.nodes.map(({ id }) => id)).toEqual(ORDERS.NEWEST.slice(3, 6));
  expect(await api.ok('{ products(first: 0) { nodes { id } pageInfo { hasNextPage endCursor } } }')).toEqual({
    nodes: [],
    pageInfo: { hasNextPage: true, endCursor: null },
  });
  expect(
    await api.refusal(`{ products(orderBy: NAME, after: "${edges[2].cursor}") { totalCount } }`),
  ).toMatchObject({ field: 'after' });
});

test('categories are counted over all shards', async () => {
  expect(await api.ok('{ categories { name productCount } }')).toEqual([
    { name: 'Éco', productCount: 20 },
    { name: 'Tea', productCount: 20 },
  ]);
});

test('a batch of entities, or of their lists, costs one statement on each shard', async () => {
  using spy = vi.spyOn(Connection.prototype, 'query');
  const { nodes } = await api.ok(
    '{ products(first: 60) { nodes { seller { id name products(first: 2, orderBy: OLDEST) { nodes { id } } } } } }',
  );
  const statements = spy.mock.calls.map(([{ text }]) => text);

  for (const { seller } of nodes) {
    expect(seller.name).toBe(`Seller ${seller.id}`);
    expect(seller.products.nodes.map(({ id }) => id)).toEqual(
      ORDERS.OLDEST.filter((id) => id.startsWith(`${seller.id}_`)).slice(0, 2),
    );
  }
  expect(statements.filter((text) => text.includes('"users"."users"'))).toHaveLength(SHARDS);
  expect(statements.filter((text) => text.includes('"products"."products"'))).toHaveLength(SHARDS * 2);
});

test('every order seeks to its cursor in an index, and reads only its page', async () => {
  await backend.sql(
    'shard0a',
    `insert into products.products (user_id, id, sku, name, price, category, created_at)
     select 3 * (i % 3 + 10), 3 * (i % 3 + 10) || '_' || lpad(i::text, 18, '0'), 'B' || i, md5(i::text), i, 'Bulk' || i % 4,
       '2020-01-01Z'::timestamptz + i * interval '1 s' from generate_series(1, 6000) i;
     analyze products.products`,
  );
  const rowsRead = (node) =>
    Math.max(
      node['Relation Name'] ? node['Actual Rows'] + (node['Rows Removed by Filter'] ?? 0) : 0,
      ...(node.Plans ?? []).map(rowsRead),
    );

  for (const filter of ['', 'category: "Bulk1"', 'sellerId: 33']) {
    for (const order of ['NEWEST', 'NAME', 'PRICE_ASC']) {
      const args = `orderBy: ${order}, filter: { ${filter} }`;
      const { pageInfo } = await eventually(async () => {
        const page = await api.ok(
          `{ products(${args}, first: 250) { nodes { id } pageInfo { endCursor } } }`,
        );
        return page.nodes.length === 250 && page;
      });
      using spy = vi.spyOn(Connection.prototype, 'query');
      await api.ok(`{ products(${args}, first: 5, after: "${pageInfo.endCursor}") { nodes { id } } }`);
      const [{ text, values }] = spy.mock.calls.find(
        ([{ text, values }]) => text.includes('limit 6') && values?.[1] === 0,
      )!;
      const [{ 'QUERY PLAN': plan }] = await backend.sql(
        'shard0a',
        `explain (analyze, format json) ${text}`,
        values,
      );
      expect(rowsRead(plan[0].Plan), args).toBeLessThan(60);
    }
  }
});
