import { readFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { asOperator } from '../../infra/ops/operator/operator-session.ts';
import { addTenant } from '../../infra/ops/tenants/add-and-remove.ts';
import { addField } from '../../infra/ops/tenants/custom-fields.ts';
import { createAccount } from '../../services/users/accounts.ts';
import { eventually, shop, startBackend, type Shop, type TestBackend } from '../kit/index.ts';
import { fixture } from './fixture.ts';
import { transfers } from './transfers.ts';

const passwordHash = '$2y$04$abcdefghijklmnopqrstuuvi37/F0u8u2P2bfBLR3equA3JR10iIi';

let backend: TestBackend;
let api: Shop;
let io: ReturnType<typeof transfers>;

beforeAll(async () => {
  backend = await startBackend({ shards: 2, replicas: 1 });
  api = shop(backend);
  io = transfers(backend);
});
afterAll(() => backend?.stop());

const onShards = async (text: string, values?: unknown[]) =>
  (await Promise.all(['shard0a', 'shard1a'].map((node) => backend.sql(node, text, values)))).flat();
const withEmail = (email: string) => onShards('select * from users.users where email = $1', [email]);
const listed = async (sellerId: string) =>
  (
    await api.ok(
      `{ products(filter: { sellerId: "${sellerId}" }, orderBy: NAME) { nodes { id name stock category } } }`,
      {
        token: backend.admin,
      },
    )
  ).nodes;
const login = (email: string, password: string) =>
  api.ok(
    'mutation ($email: String!, $password: String!) { login(email: $email, password: $password) { user { id } } }',
    {
      variables: { email, password },
    },
  );

describe('products', () => {
  test('the command loads the good rows of standard input, and its rejects load once mended', async () => {
    const { id } = await api.register();
    const rejects = io.newPath();
    const args = ['import', 'products', '-', '--seller', id, '--rejects', rejects, '--json'];
    const { code, stdout, stderr } = await io.cli(args, fixture('vendure.csv')).ended;
    expect(JSON.parse(stdout)).toEqual({ created: 3, updated: 0, unchanged: 0, skipped: 0, rejected: 1 });
    expect(stderr).toContain('Line 5, column "sku": repeats "BE-1" from line 4.');
    expect(code).toBe(1);

    const mended = readFileSync(rejects, 'utf8').replace(',BE-1,', ',BE-2,');
    expect(await io.products(mended, { seller: id })).toMatchObject({ created: 1, rejected: 0 });
    expect((await listed(id))[1]).toMatchObject({ name: 'Bookend - brass', stock: 1 });
  });

  test('a dry run counts what a run then does, which the operator sees past caches and paused replicas', async () => {
    const { id: seller } = await api.register();
    await io.products('sku,name,price,category\nA,Awl,1,Tools\nB,Bit,2,Tools', { seller });
    for (const replica of ['shard0b', 'shard1b']) {
      await backend.pauseReplay(replica);
      onTestFinished(() => backend.resumeReplay(replica));
    }
    const before = await listed(seller);
    const file = 'sku,name,price\nA,Awl,1.00\nB,Big bit,2\nC,Clamp,3';
    const counts = { created: 1, updated: 1, unchanged: 1 };
    expect(await io.products(file, { seller, dryRun: true })).toMatchObject(counts);
    expect(await listed(seller)).toEqual(before);
    expect(await io.products(file, { seller, defaultStock: 4 })).toMatchObject(counts);
    expect(await listed(seller)).toMatchObject([
      before[0],
      { id: before[1].id, name: 'Big bit', category: 'Tools' },
      { name: 'Clamp', stock: 4 },
    ]);
    expect(await io.exported('products')).toContain('Big bit');
  });

  test('a rerun does not bring back sold units, but a new figure counts', async () => {
    const user = await api.register();
    const stockAfter = async (stock: number, updateStock?: 'always' | 'never') => {
      await io.products(`sku,name,price,stock\nA,Awl,1,${stock}`, { seller: user.id, updateStock });
      return (await listed(user.id))[0].stock;
    };
    expect(await stockAfter(10)).toBe(10);
    await api.order(user, { [(await listed(user.id))[0].id]: 3 });
    expect(await stockAfter(10)).toBe(7);
    expect(await stockAfter(10, 'always')).toBe(10);
    expect(await stockAfter(25)).toBe(25);
    expect(await stockAfter(40, 'never')).toBe(25);
  });

  test('a seller must exist', async () => {
    const { id } = await api.register();
    const file = `sellerId,sku,name,price\n${id},A,Awl,1\n999999,A,Awl,1`;
    await expect(io.products(file, { seller: '999999' })).rejects.toThrow('no user with the id "999999"');
    await expect(io.products('sku,name,price\nA,Awl,1')).rejects.toThrow('--seller');
    expect(await io.products(file)).toMatchObject({
      created: 1,
      said: expect.arrayContaining(['Line 3, column "sellerId": is 999999, but there is no such user.']),
    });
  });
});

describe('users', () => {
  test('they keep ids and passwords, and a rerun does not undo the rehash', async () => {
    const file = `id,email,name,password\n5001,kept@shop.example,Kept,${passwordHash}\n,new@shop.example,New,`;
    const directory = () =>
      backend.sql('directory', 'select *, (select count(*) from directory.claims) from directory.user_ids');
    const before = await directory();
    expect(await io.users(file, { dryRun: true })).toMatchObject({ created: 2 });
    expect(await directory()).toEqual(before);

    expect(await io.users(file)).toMatchObject({ created: 2 });
    expect(await login('kept@shop.example', 'pässword one')).toEqual({ user: { id: '5001' } });
    expect(await io.users(file)).toMatchObject({ unchanged: 2 });
    expect(await withEmail('kept@shop.example')).toMatchObject([
      { password_hash: expect.stringMatching(/^\$argon2id/) },
    ]);
    expect(Number((await api.register()).id)).toBeGreaterThan(5002);
    await expect(api.register({ email: 'new@shop.example' })).rejects.toThrow('CONFLICT');
  });

  test('an id or an email of someone else is refused', async () => {
    const [one, other] = [await api.register(), await api.register()];
    const { said } = await io.users(`id,email,name\n${one.id},else@shop.example,A\n6001,${other.email},B`);
    expect(said).toEqual([
      `Line 2, column "id": is ${one.id}, the id of a user with another email.`,
      `Line 3, column "email": belongs to user ${other.id}, and not to 6001.`,
    ]);
  });

  test('a lower role ends the access tokens', async () => {
    const { email } = await api.register();
    await io.users(`email,name,role\n${email},Desk,staff`);
    const signIn = `mutation { login(email: "${email}", password: "plum-anvil-orbit") { accessToken } }`;
    const { accessToken: token } = await api.ok(signIn);
    await api.ok('{ users { totalCount } }', { token });
    expect(await io.users(`email,name,role\n${email},Desk,user`)).toMatchObject({ updated: 1 });
    await eventually(
      async () => (await api.refusal('{ users { totalCount } }', { token })).code === 'UNAUTHENTICATED',
    );
  });

  test('a claim that a kill left behind does not block', async () => {
    await backend.sql(
      'directory',
      `insert into directory.claims select id, 'email', 'left@shop.example', 77 from directory.tenants`,
    );
    expect(await io.users('email,name\nleft@shop.example,Left')).toMatchObject({ created: 1 });
  });

  const account = (email: string) => ({
    email,
    name: 'Live',
    role: 'USER' as const,
    passwordHash: null,
    customFields: {},
  });

  test('a registration that has claimed the email, and not yet committed, is waited for', async () => {
    const email = 'race@shop.example';
    const { imported } = await asOperator(backend.settings, undefined, (session) =>
      createAccount(account(email), session.context('users'), async () => {
        const imported = io.users(`email,name\n${email},Imported`);
        const waiting = `select from pg_locks where locktype = 'advisory' and not granted`;
        await eventually(async () => (await onShards(waiting)).length + (await withEmail(email)).length > 0);
        return { imported };
      }),
    );
    expect(await imported).toMatchObject({ created: 0, updated: 1 });
    expect(await withEmail(email)).toHaveLength(1);
  });

  test('a registration whose id an import has just kept takes another', async () => {
    const ids = await asOperator(backend.settings, undefined, async (session) => {
      const context = session.context('users');
      const allocate = context.db.newUserId.bind(context.db);
      let first: string | undefined;
      context.db.newUserId = async () => {
        if (first) return allocate();
        await io.users(`id,email,name\n${(first = await allocate())},first@shop.example,First`);
        return first;
      };
      return [await createAccount(account('second@shop.example'), context, (_, user) => user.userId), first];
    });
    expect(Number(ids[0])).toBeGreaterThan(Number(ids[1]));
  });
});

describe('export', () => {
  const AWKWARD = ['=1+1', '-5', '@x', "'=x", "'007", '="007"', '1.2E+12', 'a;=b', '"quoted", ünï'];

  test('what is exported comes back the same in an empty tenant', async () => {
    for (const tenant of ['source', 'from-csv', 'from-jsonl']) {
      await addTenant(backend.settings, tenant, { currency: 'KWD' });
      await addField(backend.settings, tenant, 'product.weight', { type: 'decimal' });
    }
    const source = transfers(backend, 'source');
    const lines = (objects: object[]) => objects.map((it) => JSON.stringify(it)).join('\n');
    const users = Array.from({ length: 1200 }, (_, n) => ({
      email: `${n}@shop.example`,
      name: AWKWARD[n] ?? 'User',
      passwordHash,
    }));
    const products = AWKWARD.map((text, n) => ({
      sellerId: n + 1,
      sku: text,
      name: text,
      price: 1.234,
      description: ` ${text}\r\n`,
      weight: -0.5,
    }));
    expect(await source.users(lines(users))).toMatchObject({ created: 1200 });
    expect(await source.products(lines(products))).toMatchObject({ created: AWKWARD.length });

    expect(await source.exported('users')).not.toContain('$2');
    const cells = parse(await source.exported('products'), { delimiter: [',', ';'] }).flat();
    expect(cells.filter((cell) => /^\s*[=+\-@]/.test(cell))).toEqual([]);

    const contents = async (of: typeof source) => {
      const format = { format: 'jsonl', withPasswordHashes: true } as const;
      return `${await of.exported('users', format)}${await of.exported('products', format)}`.replace(
        /"updatedAt":".*?"/g,
        '',
      );
    };
    const original = await contents(source);
    expect(original.split('\n', 1200).map((line) => Number(/\d+/.exec(line)))).toEqual(
      users.map((_, n) => n + 1),
    );
    for (const format of ['csv', 'jsonl'] as const) {
      const copy = transfers(backend, `from-${format}`);
      await copy.users(await source.exported('users', { format, withPasswordHashes: true }));
      await copy.products(await source.exported('products', { format }));
      expect(await contents(copy)).toBe(original);
    }
  });

  test('the command writes a row for each line of an order, from a replica if its primary is down', async () => {
    const buyer = await api.registerOn(0, 2);
    const units = {
      [await api.sell(buyer, { name: 'Awl' })]: 2,
      [await api.sell(buyer, { name: 'Bit', price: '0.25' })]: 1,
    };
    const { id } = (await api.order(buyer, units)).data.placeOrder;
    await eventually(
      async () =>
        (
          await backend.sql('shard0b', `select from orders.orders where id = $1 and status = 'CONFIRMED'`, [
            id,
          ])
        ).length > 0,
    );
    await backend.shutDown('shard0a');
    const { stdout } = await io.cli(['export', 'orders']).ended;
    expect(parse<{ id: string }>(stdout, { columns: true }).filter((row) => row.id === id)).toMatchObject([
      { buyerId: buyer.id, status: 'CONFIRMED', total: '2.25', 'line.name': 'Awl', 'line.quantity': '2' },
      { 'line.name': 'Bit', 'line.unitPrice': '0.25' },
    ]);
  });
});
