import { migrate } from '../../../infra/ops/migrate/migrate.ts';
import { AccessTokens } from '../../../shared/request/access-tokens.ts';
import type { Tenant } from '../../../shared/request/tenant.ts';
import { startStorage } from '../../kit/start-storage.ts';
import { fillShop } from './fill-shop.ts';

export type Shop = Awaited<ReturnType<typeof startShop>>;

/** The deep pages of `operatorReads` need 7,400 or more. */
export const USERS = { full: 100_000, quick: 10_000, smoke: 8000 };

const TOKEN_SECONDS = 7200;

/** Primaries, a directory and Redis, holding as many orders as users, and a quarter as many products. */
export async function startShop(users: number, shards = 3) {
  console.error(`Loading ${users.toLocaleString('en')} users into ${shards} shards`);
  await using started = new AsyncDisposableStack();
  const storage = started.adopt(await startStorage({ shards }), (it) => it.stop());
  await migrate(storage.settings, () => {});
  const primaries = storage.settings.clusters.main!.shards.map(({ nodes }) => nodes[0]!);
  await fillShop(
    primaries.map(({ url }) => url),
    users,
  );
  const [tenant] = await storage.sql<Tenant>('directory', 'select id from directory.tenants');
  const tokens = new AccessTokens(storage.settings);
  const running = started.move();
  return {
    ...storage,
    users,
    primaries,
    tenant: tenant!,
    postgresPids: ['directory', ...primaries.map(({ name }) => name)].map((name) => storage.pid(name)!),
    redisPids: [storage.pid('redis') ?? []].flat(),
    /** A user's `authorization` header, or without one an operator's. */
    async signIn(user?: number) {
      const role = user === undefined ? 'ADMIN' : 'USER';
      const caller = { userId: user?.toString() ?? null, role, version: 0 } as const;
      return `Bearer ${(await tokens.issue(tenant!, caller, TOKEN_SECONDS)).token}`;
    },
    [Symbol.asyncDispose]: () => running.disposeAsync(),
  };
}
