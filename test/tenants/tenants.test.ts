import { request } from 'undici';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { findTenant } from '../../infra/ops/cluster/require-known.ts';
import { addTenant, removeTenant } from '../../infra/ops/tenants/add-and-remove.ts';
import { addField, removeField } from '../../infra/ops/tenants/custom-fields.ts';
import { setTenant } from '../../infra/ops/tenants/set-tenant.ts';
import { listTenants, resumeTenant, suspendTenant } from '../../infra/ops/tenants/tenant-records.ts';
import { eventually, eventuallyPasses, shop, startBackend, type TestBackend } from '../kit/index.ts';
import { adminOf } from './admin-of.ts';

const ME = '{ me { id name } }';
const CREATE = 'mutation ($input: CreateProductInput!) { createProduct(input: $input) { id } }';

let backend: TestBackend;
const at = (tenant: string) => shop(backend, { headers: { 'x-tenant': tenant } });
const codeAt = async (tenant: string) =>
  (await backend.graphql(ME, { headers: { 'x-tenant': tenant } })).errors?.[0]?.extensions.code;

async function add(name: string, currency?: string) {
  const { tenant } = await addTenant(backend.settings, name, { currency });
  await eventually(async () => (await codeAt(name)) === undefined);
  return tenant;
}

beforeAll(async () => {
  backend = await startBackend({
    shards: 2,
    settings: {
      gateway: { baseDomain: 'shop.example' },
      rateLimit: { enabled: true, anonymous: 1e6, user: 1e6 },
    },
  });
  await add('acme', 'jpy');
});
afterAll(() => backend?.stop());

test('users, data, tokens and cursors of one tenant are worthless in another', async () => {
  const [home, acme] = [at('default'), at('ACME')];
  const email = 'same@shop.example';
  const [ann, bob] = [
    await home.register({ email, name: 'Ann' }),
    await acme.register({ email, name: 'Bob' }),
  ];
  expect(ann.id).toBe(bob.id);
  const product = await home.sell(ann, { name: 'Loom' });
  await acme.sell(bob, { name: 'Silk', price: '1990' });

  const LIST =
    '{ products { nodes { name price { amount currency } seller { name } } pageInfo { endCursor } } }';
  const page = await home.ok(LIST, ann);
  expect(page.nodes).toEqual([
    { name: 'Loom', price: { amount: '1.00', currency: 'USD' }, seller: { name: 'Ann' } },
  ]);
  expect((await acme.ok(LIST, bob)).nodes).toEqual([
    { name: 'Silk', price: { amount: '1990', currency: 'JPY' }, seller: { name: 'Bob' } },
  ]);
  expect([await home.stock(product, ann), await acme.stock(product, bob)]).toEqual([10, undefined]);

  const refusals = await Promise.all([
    acme.refusal(ME, ann),
    acme.refusal(ME, { token: backend.admin }),
    acme.refusal(`mutation { refreshSession(refreshToken: "${ann.refreshToken}") { accessToken } }`),
    acme.refusal(`{ products(after: "${page.pageInfo.endCursor}") { nodes { id } } }`),
  ]);
  expect(refusals.map(({ code }) => code)).toEqual([
    'UNAUTHENTICATED',
    'UNAUTHENTICATED',
    'UNAUTHENTICATED',
    'BAD_USER_INPUT',
  ]);

  const bySubdomain = await request(`${backend.servers[0]!.url}/graphql`, {
    method: 'POST',
    headers: {
      host: 'Acme.shop.example',
      'content-type': 'application/json',
      authorization: `Bearer ${bob.token}`,
    },
    body: JSON.stringify({ query: ME }),
  });
  expect(await bySubdomain.body.json()).toEqual({ data: { me: { id: bob.id, name: 'Bob' } } });
  expect(await codeAt('acmee')).toBe('UNKNOWN_TENANT');
});

test('a bad command says why, and changes nothing', async () => {
  const { settings } = backend;
  const before = await listTenants(settings);
  const attempts = [
    [() => addTenant(settings, 'a"; drop database x'), 'subdomain'],
    [() => addTenant(settings, 'new', { currency: 'XYZ' }), 'ISO 4217'],
    [() => addTenant(settings, 'acme', { currency: 'EUR' }), 'exists, with the currency JPY'],
    [() => suspendTenant(settings, 'acm'), 'Did you mean acme?'],
    [() => removeTenant(settings, findTenant(before, 'default')), 'cannot be removed'],
    [
      () => setTenant(settings, 'acme', { features: { marketplace: false, registraton: false } }),
      'mean registration?',
    ],
    [() => setTenant(settings, 'acme', { limits: { 'limits.depth': 3 } }), 'no tenant limit'],
    [() => setTenant(settings, 'acme', { limits: { 'limits.cost': 0 } }), 'above 0'],
    [
      () => setTenant(settings, 'acme', { currency: 'EUR', features: { marketplace: false } }),
      'has prices in JPY',
    ],
    [() => addField(settings, 'acme', 'order.note', { type: 'text' }), 'Known: user, product'],
    [() => addField(settings, 'acme', 'product.__proto__', { type: 'text' }), 'like product.colour'],
    [() => addField(settings, 'acme', 'product.size', { type: 'one-of' }), '--values'],
    [() => removeField(settings, 'acme', 'product.size'), 'has no field'],
  ] as const;
  for (const [attempt, message] of attempts) await expect(attempt()).rejects.toThrow(message);
  expect((await addTenant(settings, 'Acme')).added).toBe(false);
  expect(await listTenants(settings)).toEqual(before);
});

test('switches close registration and the marketplace, in that tenant only', async () => {
  const acme = at('acme');
  const seller = await acme.register();
  const listed = await acme.sell(seller, { price: '5' });
  await setTenant(backend.settings, 'acme', { features: { registration: false, marketplace: false } });
  await eventuallyPasses(() => expect(acme.register()).rejects.toThrow('Registration is closed'));
  await expect(acme.sell(seller, { price: '5' })).rejects.toThrow('FORBIDDEN');
  expect((await acme.refusal(`mutation { adjustStock(id: "${listed}", by: 1) { id } }`, seller)).code).toBe(
    'FORBIDDEN',
  );
  expect(await acme.ok(`mutation { deleteProduct(id: "${listed}") }`, seller)).toBe(true);

  const admin = await adminOf(backend, 'acme');
  const staff = await acme.ok(
    'mutation { createUser(input: { email: "s@shop.example", name: "S", role: STAFF }) { id } }',
    admin,
  );
  await acme.sell(admin, { price: '5', sellerId: staff.id });
  await at('default').sell(await at('default').register());

  await setTenant(backend.settings, 'acme', { features: { registration: null, marketplace: true } });
  await eventually(async () => acme.sell(await acme.register(), { price: '5' }));
});

test('a tenant overrides limits, and uses up no allowance of another', async () => {
  const acme = at('acme');
  const buyer = await acme.register();
  await setTenant(backend.settings, 'acme', {
    limits: { 'limits.orderLines': 1, 'limits.cost': 100, 'rateLimit.anonymous': 1 },
  });
  await eventually(async () => (await codeAt('acme')) === 'RATE_LIMITED');
  const WIDE = '{ products(first: 100) { nodes { id } } }';
  expect(await acme.refusal(WIDE, buyer)).toEqual({ code: 'LIMIT_EXCEEDED', limit: 'cost', max: 100 });
  expect((await acme.order(buyer, { a: 1, b: 1 })).errors?.[0]?.extensions).toMatchObject({
    limit: 'orderLines',
    max: 1,
  });
  await at('default').ok(WIDE);

  await setTenant(backend.settings, 'acme', {
    limits: { 'limits.orderLines': null, 'limits.cost': null, 'rateLimit.anonymous': null },
  });
  await eventually(() => acme.ok(WIDE));
});

describe('custom fields', () => {
  const good = { colour: 'red', count: 3, weight: '1.5', fragile: true, made: '2030-01-31', size: 'small' };
  const find = (filter: object, token: string) =>
    at('acme').ok(
      'query ($f: JSON) { products(filter: { customFields: $f }) { nodes { id customFields } } }',
      {
        variables: { f: filter },
        token,
      },
    );
  let seller: { token: string };
  let id: string;

  beforeAll(async () => {
    const types = { colour: 'text', count: 'integer', weight: 'decimal', fragile: 'boolean', made: 'date' };
    for (const [name, type] of Object.entries(types))
      await addField(backend.settings, 'acme', `product.${name}`, { type });
    await addField(backend.settings, 'acme', 'user.tier', { type: 'integer' });
    await addField(backend.settings, 'acme', 'product.size', { type: 'one-of', values: ['small', ' large'] });
    seller = await at('acme').register();
    id = await eventually(() => at('acme').sell(seller, { price: '5', customFields: good }));
  });

  test('are checked on write, and filter', async () => {
    const bad = {
      colour: 1,
      count: 1.5,
      weight: 'heavy',
      fragile: 'yes',
      made: '2030-02-30',
      size: 'huge',
      tier: 1,
    };
    for (const [name, value] of Object.entries(bad)) {
      const input = { sku: 'x', name: 'x', price: '5', customFields: { [name]: value } };
      const refusal = await at('acme').refusal(CREATE, { token: seller.token, variables: { input } });
      expect(refusal).toMatchObject({
        code: 'BAD_USER_INPUT',
        field: name === 'tier' ? 'customFields' : name,
      });
    }
    await at('acme').sell(seller, { price: '5', customFields: { colour: 'red', size: 'large' } });
    expect((await find({ colour: 'red', weight: 1.5 }, seller.token)).nodes).toEqual([
      { id, customFields: good },
    ]);

    const member = await at('acme').register({ customFields: { tier: 2 } });
    const members = await at('acme').ok(
      '{ users(filter: { customFields: { tier: 2 } }) { nodes { id } } }',
      await adminOf(backend, 'acme'),
    );
    expect(members.nodes).toEqual([{ id: member.id }]);
    await expect(at('default').register({ customFields: { tier: 2 } })).rejects.toThrow('not declared');
  });

  test('keep their values valid: no new type, no fewer choices, and nothing left after a removal', async () => {
    const { settings } = backend;
    await expect(addField(settings, 'acme', 'product.colour', { type: 'integer' })).rejects.toThrow(
      'the type text',
    );
    await expect(
      addField(settings, 'acme', 'product.size', { type: 'one-of', values: ['large'] }),
    ).rejects.toThrow('lose the values small');
    await removeField(settings, 'acme', 'product.colour');
    await addField(settings, 'acme', 'product.colour', { type: 'integer' });
    await eventuallyPasses(async () =>
      expect((await find({ count: 3 }, seller.token)).nodes).toEqual([
        { id, customFields: { ...good, colour: undefined } },
      ]),
    );
  });
});

test('a suspended tenant keeps its data, and a removed one leaves nothing to a namesake', async () => {
  const { settings } = backend;
  const acme = at('acme');
  const old = await acme.register({ email: 'old@shop.example' });
  await suspendTenant(settings, 'acme');
  await eventually(async () => (await codeAt('acme')) === 'FORBIDDEN');
  await resumeTenant(settings, 'acme');
  expect((await eventually(() => acme.ok(ME, old))).id).toBe(old.id);
  const COUNT = '{ products { totalCount } }';
  expect((await acme.ok(COUNT)).totalCount).toBeGreaterThan(0);

  await removeTenant(settings, findTenant(await listTenants(settings), 'acme'));
  await eventually(async () => (await codeAt('acme')) === 'UNKNOWN_TENANT');
  for (const node of ['shard0a', 'shard1a'])
    expect(await backend.sql(node, `select datname from pg_database where datname like '%acme%'`)).toEqual(
      [],
    );

  expect(await add('acme')).toMatchObject({ currency: 'USD', features: {}, customFields: {} });
  expect((await acme.ok(COUNT)).totalCount).toBe(0);
  expect((await acme.refusal(ME, old)).code).toBe('UNAUTHENTICATED');
  expect((await acme.register({ email: old.email })).id).toBe('1');
});
