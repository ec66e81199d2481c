import { afterAll, beforeAll, expect, test } from 'vitest';
import { shop, startBackend, type TestBackend } from '../kit/index.ts';
import { transfers } from './transfers.ts';

const passwordHash = `$2y$04$abc${'d'.repeat(50)}`;

let backend: TestBackend;
let io: ReturnType<typeof transfers>;

beforeAll(async () => {
  backend = await startBackend({ shards: 2, redis: false });
  io = transfers(backend);
});
afterAll(() => backend?.stop());

const onShards = async (text: string, values?: unknown[]) =>
  (await Promise.all(['shard0a', 'shard1a'].map((node) => backend.sql(node, text, values)))).flat();

test('a product that exists takes the file’s creation time, and is said to keep its id', async () => {
  const { id: seller } = await shop(backend).register();
  await io.products('sku,name,price,stock\nA,Awl,1,1', { seller });
  const file = 'sku,name,price,created_at,id\nA,Awl,1,2021-08-11 21:12:11.167838+00,17';
  expect(await io.products(file, { seller, map: [['id', 'id']] })).toMatchObject({
    updated: 1,
    said: [
      expect.stringContaining('stored to the millisecond'),
      'Products that have another id than the file gives: 1.',
    ],
  });
  expect(await onShards('select created_at from products.products where user_id = $1', [seller])).toEqual([
    { created_at: new Date('2021-08-11T21:12:11.167Z') },
  ]);
  expect(await io.products(file, { seller })).toMatchObject({ unchanged: 1 });
});

test('users who exist take a creation time and an identity, but no identity is replaced or shared', async () => {
  const map = [
    ['identity', 'identity'],
    ['createdAt', 'createdAt'],
  ] as const;
  const file = (...rows: string[]) => ['email,name,identity,createdAt', ...rows].join('\n');
  await io.users(file('ida@shop.example,Ida,,', 'ivo@shop.example,Ivo,,'), { map });
  const linked = file('ida@shop.example,Ida,https://id.example 1,2020-01-02T03:04:05Z');
  expect(await io.users(linked, { map, dryRun: true })).toMatchObject({ updated: 1 });
  expect(await io.users(linked, { map })).toMatchObject({ updated: 1 });
  expect(await io.users(linked, { map })).toMatchObject({ unchanged: 1 });
  const [ida] = await onShards(`select * from users.users where email = 'ida@shop.example'`);
  expect(ida).toMatchObject({
    identity: 'https://id.example 1',
    created_at: new Date('2020-01-02T03:04:05Z'),
  });

  const others = file(
    'ida@shop.example,Ida,https://id.example 2,',
    'ivo@shop.example,Ivo,https://id.example 1,',
  );
  expect((await io.users(others, { map })).said).toEqual([
    `Line 2, column "identity": differs from the one that user ${ida.user_id} has, which is never replaced.`,
    `Line 3, column "identity": belongs to user ${ida.user_id}.`,
  ]);
});

test('a password that is not replaced is counted', async () => {
  const file = (hash: string) => `email,name,password\nunreplaced@shop.example,Una,${hash}`;
  await io.users(file(passwordHash));
  expect(await io.users(file(passwordHash))).toMatchObject({ unchanged: 1, said: [] });
  expect(await io.users(file(passwordHash.replace('abc', 'cba')))).toMatchObject({
    unchanged: 1,
    said: ['Users who keep the password that they have here: 1.'],
  });
});
