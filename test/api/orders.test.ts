import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { eventually, eventuallyPasses, shop, startBackend, type Shop, type TestBackend } from '../kit/index.ts';

let backend: TestBackend;
let api: Shop;
let ann, bob, buyer;

beforeAll(async () => {
  backend = await startBackend({ shards: 3, settings: { jobs: { pollMs: 100, maxAttempts: 1 } } });
  api = shop(backend);
  [ann, bob, buyer] = [
    await api.register({ name: 'Ann' }),
    await api.register({ name: 'Bob' }),
    await api.register(),
  ];
});
afterAll(() => backend.stop());

const storedStock = async (id) =>
  (
    await backend.sql(`shard${parseInt(id) % 3}a`, 'select stock from products.products where id = $1', [id])
  )[0].stock;
const move = (verb, id) => `mutation { ${verb}Order(id: "${id}") { status } }`;
const statusOf = (id) => api.ok(`{ order(id: "${id}") { status } }`, buyer).then(({ status }) => status);

test('an order spans sellers on different shards, and each row lives with its owner', async () => {
  const tea = await api.sell(ann, { name: 'Tea', price: '0.10' });
  const pot = await api.sell(bob, { name: 'Pot', price: '999999999999999.99' });
  const { placeOrder } = (await api.order(buyer, { [tea]: 3, [pot]: 2 })).data;

  expect(placeOrder).toMatchObject({ status: 'CONFIRMED', total: { amount: '2000000000000000.28' } });
  const me = await api.ok(
    '{ me { orders(first: 1) { nodes { lines { product { stock seller { name } } } } } } }',
    buyer,
  );
  expect(me.orders.nodes[0].lines).toEqual([
    { product: { stock: 7, seller: { name: 'Ann' } } },
    { product: { stock: 8, seller: { name: 'Bob' } } },
  ]);
  const everyRow =
    'select user_id from users.users union all select user_id from products.products union all select user_id from orders.orders';
  for (const residue of [0, 1, 2]) {
    const rows = await backend.sql(`shard${residue}a`, everyRow);
    expect(rows.map((row) => Number(row.user_id) % 3)).toEqual([residue, residue]);
  }
});

test('a shard refuses a row that belongs to another', async () => {
  const insert = `insert into users.users (user_id, email, name) values (301, 'x@shop.example', 'X')`;
  await expect(backend.sql('shard0a', insert)).rejects.toThrow('does not belong on this shard');
});

test('one short line takes nothing, and the same key gives the same refusal', async () => {
  const [plenty, scarce] = [await api.sell(ann), await api.sell(bob, { stock: 1 })];
  for (let i = 0; i < 2; i++) {
    const { errors } = await api.order(buyer, { [plenty]: 4, [scarce]: 2 }, 'short');
    expect(errors?.[0].extensions).toMatchObject({ code: 'OUT_OF_STOCK', productId: scarce });
    expect([await api.stock(plenty, buyer), await api.stock(scarce, buyer)]).toEqual([10, 1]);
  }
});

test('a stock that was filled to its maximum meanwhile holds up no unit of a cancelled order', async () => {
  const most = 2 ** 31 - 1;
  const [endless, other] = [await api.sell(ann, { stock: most }), await api.sell(ann)];
  const { id } = (await api.order(buyer, { [endless]: 1, [other]: 3 })).data.placeOrder;
  await eventually(async () => (await statusOf(id)) === 'CONFIRMED');
  await api.ok(`mutation { adjustStock(id: "${endless}", by: 1) { stock } }`, ann);
  await api.ok(move('cancel', id), buyer);
  await eventually(async () => (await storedStock(other)) === 10);
  expect(await storedStock(endless)).toBe(most);
});

test('an adjustment that comes to fit between its statements is made, not refused with figures that allow it', async () => {
  const id = await api.sell(ann);
  const sql = (text) => backend.sql(`shard${parseInt(id) % 3}a`, text);
  // Stands for a delivery that commits right after the first statement has found too little.
  await sql(`create function products.deliver() returns trigger language plpgsql as $$ begin
      update products.products set stock = 100 where id = '${id}' and stock = 10; return null;
    end $$;
    create trigger deliver after update on products.products
      for each statement when (pg_trigger_depth() = 0) execute function products.deliver()`);
  onTestFinished(async () => void (await sql('drop function products.deliver cascade')));
  expect(await api.ok(`mutation { adjustStock(id: "${id}", by: -15) { stock } }`, ann)).toEqual({ stock: 85 });
  expect(await storedStock(id)).toBe(85);
});

test('concurrent orders sell exactly the stock', async () => {
  const [a, b] = [await api.sell(ann, { stock: 5 }), await api.sell(bob, { stock: 7 })];
  const results = await Promise.all(
    Array.from({ length: 20 }, (_, i) =>
      // On a busy machine an order is answered before it is settled. Its key then gives the outcome.
      eventually(
        async () => {
          const result = await api.order(buyer, i % 2 ? { [a]: 1, [b]: 1 } : { [b]: 1, [a]: 1 }, `race-${i}`);
          const outcome = result.errors?.[0].extensions.code ?? result.data.placeOrder.status;
          return outcome !== 'PENDING' && outcome !== 'UNAVAILABLE' && result;
        },
        { timeoutMs: 90_000, intervalMs: 500 },
      ),
    ),
  );
  expect(results.filter(({ errors }) => errors?.[0].extensions.code === 'OUT_OF_STOCK')).toHaveLength(15);
  await eventuallyPasses(async () => expect([await storedStock(a), await storedStock(b)]).toEqual([0, 2]));
});

test('one key gives one order, under a race and after its product is gone', async () => {
  const id = await api.sell(ann);
  const results = await Promise.all(Array.from({ length: 6 }, () => api.order(buyer, { [id]: 2 }, 'once')));
  const orders = new Set(results.map(({ data }) => data.placeOrder.id));
  expect([orders.size, await storedStock(id)]).toEqual([1, 8]);
  expect((await api.order(buyer, { [id]: 3 }, 'once')).errors?.[0].extensions.code).toBe('CONFLICT');
  expect(orders).not.toContain((await api.order(bob, { [id]: 2 }, 'once')).data.placeOrder.id);

  await api.ok(`mutation { deleteProduct(id: "${id}") }`, ann);
  expect(orders).toContain((await api.order(buyer, { [id]: 2 }, 'once')).data.placeOrder.id);
  expect((await api.order(buyer, { [id]: 2 })).errors?.[0].extensions).toMatchObject({
    code: 'NOT_FOUND',
    field: 'productId',
  });
});

test('lines for the same product add up', async () => {
  const id = await api.sell(ann, { stock: 3 });
  const line = `{ productId: "${id}", quantity: 2 }`;
  const twice = `mutation { placeOrder(input: { idempotencyKey: "twice", lines: [${line}, ${line}] }) { id } }`;
  expect(await api.refusal(twice, buyer)).toMatchObject({ code: 'OUT_OF_STOCK' });
  expect(await storedStock(id)).toBe(3);
});

test('an order keeps the name and the price of its moment', async () => {
  const id = await api.sell(ann, { name: 'Before', price: '5' });
  await api.stock(id, buyer);
  await api.ok(`mutation { updateProduct(id: "${id}", input: { price: "6.5" }) { id } }`, ann);
  const order = (await api.order(buyer, { [id]: 1 })).data.placeOrder;
  await api.ok(
    `mutation { updateProduct(id: "${id}", input: { name: "After", price: 9 }) { id } deleteProduct(id: "${id}") }`,
    ann,
  );
  await eventuallyPasses(async () => {
    const { lines } = await api.ok(
      `{ order(id: "${order.id}") { lines { name unitPrice { amount } product { name } } } }`,
      buyer,
    );
    expect(lines).toEqual([{ name: 'Before', unitPrice: { amount: '6.50' }, product: null }]);
  });
});

test('cancelling returns the stock once, and a shipped order cannot be cancelled', async () => {
  const id = await api.sell(ann);
  const [first, second] = [
    (await api.order(buyer, { [id]: 3 })).data.placeOrder.id,
    (await api.order(buyer, { [id]: 1 })).data.placeOrder.id,
  ];
  await Promise.all([1, 2, 3].map(() => api.ok(move('cancel', first), buyer)));
  expect(await api.stock(id, buyer)).toBe(9);

  const staff = { token: backend.admin };
  expect(await api.refusal(move('ship', first), staff)).toMatchObject({ code: 'CONFLICT' });
  expect(await api.ok(move('ship', second), staff)).toEqual({ status: 'SHIPPED' });
  expect(await api.refusal(move('cancel', second), buyer)).toMatchObject({ code: 'CONFLICT' });
  expect(await storedStock(id)).toBe(9);
});

test('a buyer lists only their own orders, whatever the filter says', async () => {
  const list = (filter, who) =>
    api.ok(`{ orders(filter: { ${filter} }) { totalCount } }`, who).then(({ totalCount }) => totalCount);
  await api.order(buyer, { [await api.sell(ann)]: 1 });
  expect(await list(`buyerId: "${buyer.id}"`, ann)).toBe(0);
  await eventuallyPasses(async () =>
    expect(await list(`buyerId: "${buyer.id}"`, { token: backend.admin })).toBe(await list('', buyer)),
  );
  expect(await list('updatedAfter: "2999-01-01T00:00:00+02:00"', buyer)).toBe(0);
});

test('deleting a user unlists their products and archives their orders before it is answered', async () => {
  const leaver = await api.register();
  const [own, other] = [await api.sell(leaver), await api.sell(ann)];
  const order = (await api.order(leaver, { [other]: 1 })).data.placeOrder;
  const staff = { token: backend.admin };
  await api.stock(own, staff);
  await api.ok(`mutation { deleteUser(id: "${leaver.id}") }`, staff);
  expect(await api.stock(own, staff)).toBeUndefined();
  expect(await api.ok(`{ order(id: "${order.id}") { archived buyer { name } } }`, staff)).toEqual({
    archived: true,
    buyer: null,
  });
});

test('a job that keeps failing is listed, and finishes when retried', async () => {
  const id = await api.sell(ann);
  const node = `shard${ann.id % 3}a`;
  await backend.sql(node, 'alter table products.reservations add constraint broken check (false) not valid');
  const order = (await api.order(buyer, { [id]: 1 })).data.placeOrder;
  expect(order.status).toBe('PENDING');
  await eventually(
    async () =>
      (
        await backend.sql(
          `shard${buyer.id % 3}a`,
          'select from graphile_worker.jobs where last_error is not null',
        )
      ).length === 1,
  );
  const { jobs } = JSON.parse((await backend.cli('jobs', 'list', '--json')).stdout);
  const failed = jobs.filter(({ state }) => state === 'failed');
  expect(failed).toMatchObject([
    { task: 'orders.settleOrder', lastError: expect.stringContaining('broken') },
  ]);

  await backend.sql(node, 'alter table products.reservations drop constraint broken');
  expect((await backend.cli('jobs', 'retry', failed[0].id)).stdout).toContain(failed[0].id);
  await eventually(async () => (await statusOf(order.id)) === 'CONFIRMED');
  expect(await storedStock(id)).toBe(9);
});
