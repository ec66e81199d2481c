import { afterAll, beforeAll, expect, test } from 'vitest';
import { shop } from '../kit/shop.ts';
import { startBackend, type TestBackend } from '../kit/start-backend.ts';
import { verifyShop } from '../kit/verify-shop.ts';
import { fillShards } from './fill-shards.ts';

let backend: TestBackend;
const check = (repair = false) => verifyShop(backend.settings, { repair, report: () => {} });
const unguarded = (node: string, text: string) =>
  backend.sql(node, `set session_replication_role = replica; ${text}`);
const copyUser = async (id: number, from: string, to: string) => {
  const [{ json }] = (await backend.sql(
    from,
    `select to_jsonb(u)::text as json from users.users u where user_id = ${id}`,
  )) as [{ json: string }];
  const columns = 'user_id, email, name, created_at, updated_at';
  await unguarded(
    to,
    `insert into users.users (${columns}) select ${columns} from jsonb_populate_record(null::users.users, '${json}')`,
  );
};

beforeAll(async () => {
  backend = await startBackend({ shards: 2, redis: false });
  await fillShards(backend, 20);
});
afterAll(() => backend?.stop());

test('each fault is named, and a repair mends those that are safe to', async () => {
  const { register, sell, order, stock } = shop(backend);
  const buyer = await register();
  const product = await sell(buyer);
  const home = `shard${Number(buyer.id) % 2}a`;
  const [stuck, cancelled] = [await order(buyer, { [product]: 1 }), await order(buyer, { [product]: 2 })].map(
    (it) => it.data.placeOrder.id,
  );
  expect(await check()).toEqual({ faults: [], repaired: [] });

  await backend.sql(home, `update orders.orders set status = 'PENDING' where id = '${stuck}'`);
  await backend.sql(home, `update orders.orders set status = 'CANCELLED' where id = '${cancelled}'`);
  await copyUser(1, 'shard1a', 'shard0a');
  await copyUser(3, 'shard1a', 'shard0a');
  await backend.sql('shard1a', 'delete from users.users where user_id in (3, 5)');
  await backend.sql('shard1a', 'alter table products.products disable trigger shardweave_update');
  await backend.sql(
    'directory',
    `delete from directory.claims where user_id = 2; update directory.user_ids set last_id = 20`,
  );
  const [{ id }] = (await backend.sql(
    'directory',
    'select left(id::text, 8) as id from directory.topologies',
  )) as [{ id: string }];
  await backend.sql(
    'shard0a',
    `select pg_create_logical_replication_slot('shardweave_${id}_old', 'pgoutput')`,
  );

  const bare = (await order(buyer, { [product]: 3 })).data.placeOrder.id;
  await backend.sql(home, `delete from products.reservations where order_id = '${bare}'`);
  await backend.sql(home, `update products.products set stock = stock + 3 where id = '${product}'`);

  const { code, stdout } = await backend.cli('verify');
  expect(code).toBe(1);
  for (const fault of [
    'shard0, tenant default: users.users has 2 rows that belong on another shard (user_id 1, 3)',
    'triggers are missing or disabled: shardweave_update',
    'gives the email "5@filled.example" to user 5, who does not have it',
    'user 2 has the email "2@filled.example", which the directory does not lead to them',
    `has user ${buyer.id}, an id that the directory would give out again`,
    `order ${stuck} is stuck in PENDING`,
    `for order ${cancelled} is HELD, but the order is CANCELLED`,
    `order ${bare} stands, but seller ${buyer.id} holds no units for it`,
    `shard0a still has the slot shardweave_${id}_old`,
  ])
    expect(stdout).toContain(fault);

  const { faults, repaired } = await check(true);
  expect(faults).toEqual([]);
  expect(repaired).toHaveLength(9);
  expect(
    await backend.sql('shard1a', 'select user_id from users.users where user_id <= 5 order by 1'),
  ).toEqual([{ user_id: '1' }, { user_id: '3' }]);
  expect(await backend.sql(home, `select status from orders.orders where id = '${stuck}'`)).toEqual([
    { status: 'CONFIRMED' },
  ]);
  expect(await stock(product, { token: buyer.token })).toBe(6);
});

test('a user with one of the last ids does not make a repair use up the counter', async () => {
  const last = 2n ** 63n - 1n;
  await backend.sql(
    'shard1a',
    `insert into users.users (user_id, email, name) values (${last}, 'last@shop.example', 'Last')`,
  );
  await backend.sql(
    'directory',
    `insert into directory.claims select id, 'email', 'last@shop.example', ${last} from directory.tenants`,
  );
  expect(await check(true)).toEqual({ faults: [], repaired: [] });
  expect(Number((await shop(backend).register()).id)).toBeLessThan(100);
});

test('a unique index of some rows does not pass for a key', async () => {
  const [{ key }] = await backend.sql(
    'shard0a',
    `select pg_get_constraintdef(oid) as key from pg_constraint where conname = 'products_pkey'`,
  );
  await backend.sql('shard0a', 'alter table products.products drop constraint products_pkey');
  expect((await check()).faults).toMatchObject([
    { message: expect.stringContaining('products.products has no primary key') },
  ]);
  await backend.sql('shard0a', `alter table products.products add ${key}`);
});

test('what a repair could lose is left, and so is a shard that is down or migrated alone', async () => {
  await copyUser(7, 'shard1a', 'shard0a');
  await unguarded('shard0a', `update users.users set name = 'Other' where user_id = 7`);
  await backend.sql('shard0a', `insert into orders.migrations (name) values ('9001-later')`);
  expect((await check(true)).faults).toEqual([
    { kind: 'placement', message: expect.stringContaining('(user_id 7)'), repairable: false },
    {
      kind: 'migrations',
      message: 'shard1, tenant default lacks orders/9001-later, which other databases have.',
      repairable: false,
    },
  ]);
  expect(await backend.sql('shard0a', 'select name from users.users where user_id = 7')).toEqual([
    { name: 'Other' },
  ]);

  await backend.shutDown('shard1a');
  expect((await check()).faults).toMatchObject([
    { kind: 'unreachable', message: expect.stringContaining('shard1') },
  ]);
});
