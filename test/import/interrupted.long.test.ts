import pg from 'pg';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { asOperator } from '../../infra/ops/operator/operator-session.ts';
import { reshard } from '../../infra/ops/reshard/reshard.ts';
import { walkTable } from '../../infra/ops/transfer/walk-table.ts';
import { exportLayout } from '../../infra/shop/transfer/export-shop.ts';
import { eventually, shop } from '../kit/index.ts';
import { startWithSpares, type SparedBackend } from '../reshard/start-with-spares.ts';
import { transfers } from './transfers.ts';

let backend: SparedBackend;
let io: ReturnType<typeof transfers>;

beforeAll(async () => {
  backend = await startWithSpares({ shards: 2, spares: 1 });
  io = transfers(backend);
});
afterAll(() => backend?.stop());

const csv = (header: string, length: number, row: (n: number) => string) =>
  [header, ...Array.from({ length }, (_, n) => row(n + 1))].join('\n');
const total = async (list: string) =>
  (await shop(backend).ok(`{ ${list} { totalCount } }`, { token: backend.admin })).totalCount;
const USERS = 1500;

test('after a kill between claim and commit, emails are free and a rerun completes the import', async () => {
  const file = csv('email,name', USERS, (n) => `${n}@shop.example,User`);
  const blocker = new pg.Client(backend.settings.clusters.main!.shards[1]!.nodes[0]!.url);
  await blocker.connect();
  await blocker.query('begin; lock users.users in share mode');
  const waiting = () =>
    backend.sql('shard1a', `select from pg_locks where relation = 'users.users'::regclass and not granted`);
  const { child, output, ended } = io.cli(['import', 'users', io.fileWith(file)]);
  try {
    const committed = () => backend.sql('shard0a', 'select from users.users');
    const isBlocked = async () => (await waiting()).length > 0 && (await committed()).length > 0;
    await eventually(async () => child.exitCode !== null || (await isBlocked()), { timeoutMs: 180_000 });
    expect(child.exitCode, output.stderr).toBeNull();
  } finally {
    child.kill('SIGKILL');
    await ended;
    await blocker.end();
  }

  const [left] = await backend.sql('directory', 'select value from directory.claims where user_id % 2 = 1');
  await shop(backend).register({ email: left!.value, name: 'User' });
  const { created, unchanged, rejected } = await io.users(file);
  expect(unchanged).toBeGreaterThan(1);
  expect([created + unchanged, rejected, await total('users')]).toEqual([USERS, 0, USERS]);
});

test('imports and an export go on through a reshard', async () => {
  const before = await total('users');
  await asOperator(backend.settings, undefined, async (session) => {
    const pages = walkTable(session, exportLayout('users', session.scope.tenant, false));
    const exported = (await pages.next()).value as { id: string }[];
    expect(exported.length).toBeLessThan(before);

    let [rounds, moving] = [0, true];
    async function importRounds() {
      while (moving) {
        const first = 100_000 + 60 * rounds++;
        const users = csv('id,email,name', 60, (n) => `${first + n},${first + n}@late.example,User`);
        expect(await io.users(users)).toMatchObject({ created: 60 });
        const products = csv('sellerId,sku,name,price', 60, (n) => `${first + n},A,Awl,1`);
        expect(await io.products(products)).toMatchObject({ created: 60 });
      }
    }
    await Promise.all([
      reshard(backend.settings, 3, { report() {} }).finally(() => (moving = false)),
      importRounds(),
    ]);

    for await (const page of pages) exported.push(...(page as { id: string }[]));
    expect([await total('users'), await total('products')]).toEqual([before + 60 * rounds, 60 * rounds]);
    expect(new Set(exported.map(({ id }) => id)).size).toBe(exported.length);
    expect(exported).toHaveLength(before + 60 * rounds);
  });
});
