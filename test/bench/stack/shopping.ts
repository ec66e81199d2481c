import { randomUUID } from 'node:crypto';
import { Random } from '../../equality/random.ts';
import type { Exchange } from '../harness/send-load.ts';
import type { Requests } from './compare-stacks.ts';
import { CATEGORIES, PRODUCTS_OF_A_SELLER, shopData, USERS_FOR_A_PRODUCT } from './shop-data.ts';
import type { Stack } from './stack.ts';

const { email, price, productId, productName, sellerOf, userName, word } = shopData;

interface User {
  name: string;
}
interface Product {
  id: string;
  name: string;
  price: { amount: string };
  seller?: User;
}
interface Order {
  status: string;
  lines: { product: Product }[];
}
interface Page<T> {
  nodes: T[];
}

const CARD = 'id name price { amount currency }';
const PRODUCT = `query Product($id: ID!) { product(id: $id) { ${CARD} description stock seller { id name } } }`;
const CATEGORY = `query Category($name: String) { products(filter: { category: $name }, first: 20) {
  nodes { ${CARD} seller { name } } pageInfo { hasNextPage endCursor } } }`;
const SELLER = `query Seller($id: ID!) { product(id: $id) { seller { name products(first: 10) { nodes { ${CARD} } } } } }`;
const SEARCH = `query Search($text: String) { products(filter: { search: $text }, first: 20) { nodes { ${CARD} } } }`;
const ME = 'query Me { me { id name email } }';
const HISTORY = `query History { me { name orders(first: 5) { nodes {
  id status createdAt total { amount currency } lines { quantity product { ${CARD} seller { name } } } } } } }`;
const ORDER = `mutation Order($input: PlaceOrderInput!) { placeOrder(input: $input) { id status total { amount currency } } }`;
const RENAME = `mutation Rename($id: ID!, $name: String) { updateUser(id: $id, input: { name: $name }) { id name } }`;
const RESTOCK = 'mutation Restock($id: ID!) { adjustStock(id: $id, by: 5) { id stock } }';

const isUser = ({ name }: User, user: number) => name.startsWith(userName(user));

function isProduct(found: Product, product = Number(found.id.split('_')[1])) {
  return (
    found.id === productId(product) &&
    found.name === productName(product) &&
    found.price.amount === price(product) &&
    (found.seller === undefined || isUser(found.seller, sellerOf(product)))
  );
}

export interface Traffic {
  readonly mix: Requests;
  readonly kinds: readonly { name: string; percent: number; requests: Requests }[];
}

/** A shop's traffic: 90% reads, and 10% writes that go to the same popular users and products. */
export async function shopping({ shop }: Stack): Promise<Traffic> {
  const products = shop.users / USERS_FOR_A_PRODUCT;
  const tokens: string[] = [];
  for (let first = 0; first <= shop.users; first += 1000)
    tokens.push(...(await Promise.all(Array.from({ length: 1000 }, (_, i) => shop.signIn(first + i)))));

  const random = new Random('shopping');
  /** Zipf's law: the kth most popular is drawn in proportion to 1/k. The prime scatters those over the ids. */
  const skewed = (count: number) => ((Math.floor((count + 1) ** random.fraction()) * 7919) % count) + 1;

  function ask<Data>(
    query: string,
    variables: object,
    isRight: (data: Data) => boolean,
    user?: number,
  ): Exchange {
    return {
      body: JSON.stringify({ query, variables }),
      headers: user === undefined ? undefined : { authorization: tokens[user]! },
      expected(response) {
        const { data, errors } = response as { data: Data; errors?: unknown };
        return errors === undefined && isRight(data);
      },
    };
  }

  const viewProduct = (product: number, user?: number) =>
    ask<{ product: Product }>(
      PRODUCT,
      { id: productId(product) },
      (it) => isProduct(it.product, product),
      user,
    );

  const percentages: [string, number, (product: number, user: number) => Exchange][] = [
    ['Product', 25, (product) => viewProduct(product)],
    ['Product, signed in', 15, viewProduct],
    ['Category', 15, browse],
    ['Seller', 5, visitSeller],
    ['Search', 5, search],
    [
      '`me`',
      15,
      (_, user) => ask<{ me: { email: string } }>(ME, {}, ({ me }) => me.email === email(user), user),
    ],
    ['Last orders', 10, (_, user) => viewHistory(user)],
    ['`placeOrder`', 4, order],
    ['`updateUser`', 3, (_, user) => rename(user)],
    ['`adjustStock`', 3, restock],
  ];

  function browse() {
    const category = skewed(CATEGORIES) - 1;
    const newest = products - ((products - category) % CATEGORIES);
    return ask<{ products: Page<Product> }>(
      CATEGORY,
      { name: `Category ${category}` },
      ({ products: { nodes } }) =>
        nodes.length === 20 && nodes.every((it, i) => isProduct(it, newest - i * CATEGORIES)),
    );
  }

  function visitSeller(product: number) {
    return ask<{ product: { seller: User & { products: Page<Product> } } }>(
      SELLER,
      { id: productId(product) },
      ({ product: { seller } }) =>
        isUser(seller, sellerOf(product)) &&
        seller.products.nodes.filter((it) => isProduct(it)).length === PRODUCTS_OF_A_SELLER,
    );
  }

  function search(product: number) {
    return ask<{ products: Page<Product> }>(SEARCH, { text: word(product) }, ({ products: { nodes } }) =>
      nodes.some((it) => isProduct(it, product)),
    );
  }

  function viewHistory(user: number) {
    const isOrder = ({ lines }: Order) => lines.length > 1 && lines.every((it) => isProduct(it.product));
    return ask<{ me: User & { orders: Page<Order> } }>(
      HISTORY,
      {},
      ({ me }) => isUser(me, user) && me.orders.nodes.length > 0 && me.orders.nodes.every(isOrder),
      user,
    );
  }

  function order(product: number, user: number) {
    const lines = [product, skewed(products)].map((it) => ({ productId: productId(it), quantity: 1 }));
    const input = { idempotencyKey: randomUUID(), lines };
    // On a starved machine an order is rightly answered as PENDING after 2.5 s, which shows in the latencies.
    return ask<{ placeOrder: Order }>(
      ORDER,
      { input },
      (it) => /CONFIRMED|PENDING/.test(it.placeOrder.status),
      user,
    );
  }

  function rename(user: number) {
    const name = `${userName(user)} ${random.below(1e6)}`;
    return ask<{ updateUser: User }>(
      RENAME,
      { id: String(user), name },
      (it) => it.updateUser.name === name,
      user,
    );
  }

  function restock(product: number) {
    const id = productId(product);
    return ask<{ adjustStock: Product }>(
      RESTOCK,
      { id },
      (it) => it.adjustStock.id === id,
      sellerOf(product),
    );
  }

  const kinds = percentages.map(([name, percent, make]) => {
    return { name, percent, requests: () => make(skewed(products), skewed(shop.users)) };
  });
  const hundred = kinds.flatMap(({ percent, requests }) => Array<Requests>(percent).fill(requests));
  return { kinds, mix: () => random.pick(hundred)() };
}
