import { randomUUID } from 'node:crypto';
import { expect, onTestFinished } from 'vitest';
import { eventuallyPasses } from '../kit/index.ts';
import { SHARDS, type Client, type Installation } from './installation.ts';

export type Records = Awaited<ReturnType<typeof makeRecords>>;
type Person = { id: string; token: string };

const CONSISTENCY = 'x-consistency-token';
const PAGE_INFO = 'pageInfo { endCursor hasNextPage }';
const EVERYTHING = `{
  users { totalCount nodes { id name email role createdAt updatedAt notes { totalCount } } }
  products { totalCount nodes { id sku name category price { amount currency } stock createdAt seller { id } } }
  orders { totalCount nodes { id status total { amount } createdAt buyer { id } lines { name quantity product { id } } } }
  notes { totalCount nodes { id text createdAt author { name } } }
  categories { name productCount }
}`;
/** Between them, their cursors hold a time, a text and a decimal. */
const LISTS = ['notes(', 'users(orderBy: NAME', 'products(orderBy: PRICE_DESC'];

const rename = ({ id }: Person) =>
  `mutation { updateUser(id: "${id}", input: { name: "${randomUUID()}" }) { id } }`;
export const register = (api: Client, shard: number) => api.registerOn(shard, SHARDS.length);

/** Fills one tenant's shop, and gives all that its clients would hold afterwards. */
export async function makeRecords(api: Client, operator: string) {
  const [bob, ann] = [await register(api, 0), await register(api, 1)];
  const lamp = await api.sell(ann, { name: 'Lämp', price: '19.90', category: 'Light' });
  const desk = await api.sell(bob, { name: 'Desk', price: '120.05' });
  for (const { token, id } of [ann, bob])
    await api.ok(`mutation { addNote(text: "By ${id}") { id } }`, { token });
  const order = (await api.order(bob, { [lamp]: 2, [desk]: 1 }, 'first')).data.placeOrder;
  const { headers } = await api.graphql(rename(ann), ann);
  await eventuallyPasses(async () => {
    expect(await api.ok(`{ order(id: "${order.id}") { status } }`, bob)).toEqual({ status: 'CONFIRMED' });
  });
  return { ann, bob, lamp, desk, order, operator, consistencyToken: headers.get(CONSISTENCY)! };
}

/** All the rows, and for each list a cursor with the page that follows it. */
export async function readShop(api: Client, { ann, bob, operator: token }: Records) {
  // After a write of its own on each shard, the reader sees all that came before.
  const asWriter = { token, headers: {} };
  for (const user of [ann, bob]) {
    const { headers } = await api.graphql(rename(user), asWriter);
    asWriter.headers = { [CONSISTENCY]: headers.get(CONSISTENCY)! };
  }
  const { data: rows, errors } = await api.graphql(EVERYTHING, asWriter);
  expect(errors).toBeUndefined();
  const pages = [];
  for (const list of LISTS) {
    const { endCursor } = (await api.ok(`{ ${list} first: 1) { ${PAGE_INFO} } }`, asWriter)).pageInfo;
    const query = `{ ${list} first: 1, after: "${endCursor}") { nodes { id } } }`;
    const page = await api.ok(query, asWriter);
    expect(page.nodes).toHaveLength(1);
    pages.push({ query, page });
  }
  return { rows, pages };
}

/** Sees that `api` has the rows that another process read, and takes its cursors. */
export async function expectShop(api: Client, records: Records, read: Awaited<ReturnType<typeof readShop>>) {
  const token = records.operator;
  const { data, errors } = await api.graphql(EVERYTHING, { token });
  expect({ data, errors }).toEqual({ data: read.rows });
  for (const { query, page } of read.pages) expect(await api.ok(query, { token })).toEqual(page);
}

/** Sees that `api` honours the tokens, the password and the unique values that another process gave out or stored. */
export async function expectHonoured(
  api: Client,
  { ann, bob, lamp, desk, order, consistencyToken }: Records,
) {
  expect(await api.ok('{ me { email } }', ann)).toEqual({ email: ann.email });
  for (const signIn of [
    `refreshSession(refreshToken: "${ann.refreshToken}")`,
    `login(email: "${ann.email}", password: "${ann.password}")`,
  ])
    expect(await api.ok(`mutation { ${signIn} { user { id } } }`)).toEqual({ user: { id: ann.id } });
  await expect(api.register({ email: ann.email })).rejects.toThrow('CONFLICT');
  expect((await api.order(bob, { [lamp]: 2, [desk]: 1 }, 'first')).data.placeOrder.id).toBe(order.id);

  const newcomer = await register(api, 0);
  expect(Number(newcomer.id)).toBeGreaterThan(Number(ann.id));
  expect(await knowsOfShard1(api, newcomer)).toBe(false);
  expect(await knowsOfShard1(api, newcomer, { [CONSISTENCY]: consistencyToken }), CONSISTENCY).toBe(true);
}

/**
 * A position that is not understood is ignored without an error. But the answer to a write hands back every position
 * that the gateway knew of, so a write by a user of shard 0 shows whether it knew of one on shard 1.
 */
export async function knowsOfShard1(api: Client, user: Person, headers = {}) {
  const answer = await api.graphql(rename(user), { token: user.token, headers });
  const [positions] = answer.headers.get(CONSISTENCY)!.split('.');
  return Buffer.from(positions!, 'base64url').includes('shard1');
}

/** Makes every job of the shop fail, and gives the function that ends this. */
export async function blockJobs({ onEveryDatabase }: Installation) {
  await onEveryDatabase(`
    alter table products.reservations add constraint blocked check (false) not valid;
    alter table products.products add constraint blocked check (deleted_at is null) not valid`);
  const unblock = () =>
    onEveryDatabase(`
      alter table products.reservations drop constraint if exists blocked;
      alter table products.products drop constraint if exists blocked`);
  onTestFinished(unblock);
  return unblock;
}

/**
 * Prepares one job of each kind: to settle an order, to release one, and to deliver an event. `enqueue` is for while
 * jobs are blocked, and gives a function that waits until they are all done.
 */
export async function prepareJobs(api: Client) {
  const [buyer, seller, leaver] = [await register(api, 0), await register(api, 1), await api.register()];
  const [wanted, returned, unlisted] = [
    await api.sell(seller),
    await api.sell(seller),
    await api.sell(leaver),
  ];
  await eventuallyPasses(async () => expect(await api.stock(unlisted)).toBe(10));
  const cancelled = (await api.order(buyer, { [returned]: 4 })).data.placeOrder;
  await eventuallyPasses(async () => expect(await api.stock(returned, buyer)).toBe(6));

  return async function enqueue() {
    const order = (await api.order(buyer, { [wanted]: 3 })).data.placeOrder;
    await api.ok(`mutation { cancelOrder(id: "${cancelled.id}") { id } }`, buyer);
    await api.ok(`mutation { deleteUser(id: "${leaver.id}") }`, leaver);
    const state = async (through: Client) => [
      (await through.ok(`{ order(id: "${order.id}") { status } }`, buyer)).status,
      ...(await Promise.all([wanted, returned, unlisted].map((id) => through.stock(id, buyer)))),
    ];
    expect(await state(api)).toEqual(['PENDING', 10, 6, 10]);

    return (through: Client) =>
      eventuallyPasses(async () => expect(await state(through)).toEqual(['CONFIRMED', 7, 10, undefined]), {
        timeoutMs: 90_000,
        intervalMs: 200,
      });
  };
}
