import type { Scenario } from '../scenario.ts';
import { briefEffort } from '../stack/brief-effort.ts';
import { compareStacks } from '../stack/compare-stacks.ts';
import { operatorReads } from '../stack/operator-reads.ts';
import { serveShardweave } from '../stack/serve-shardweave.ts';
import { startShop, USERS, type Shop } from '../stack/start-shop.ts';

async function bytesForAUser({ primaries, sql, users }: Shop) {
  let bytes = 0;
  for (const { name } of primaries) {
    const [row] = await sql<{ bytes: number }>(
      name,
      `select sum(pg_total_relation_size(it))::float8 as bytes
       from unnest('{users.users,products.products,orders.orders}'::regclass[]) it`,
    );
    bytes += row!.bytes;
  }
  return Math.round(bytes / users);
}

export default {
  title: 'Ten times the data',

  async run(given, folder) {
    await using started = new AsyncDisposableStack();
    async function start(users: number) {
      const shop = started.use(await startShop(users));
      return started.use(
        await serveShardweave(`${users.toLocaleString('en')} users`, shop, folder, { cache: false }),
      );
    }
    const small = await start(USERS[given.size]);
    const large = await start(small.shop.users * 10);

    const effort = briefEffort(given);
    const { measurements, of } = await compareStacks([small, large], operatorReads, effort);
    const ratios = Object.keys(operatorReads).map((name) => ({
      name: `${name}: CPU with ten times the data`,
      measured: of(large, name).cpuMicroseconds / of(small, name).cpuMicroseconds,
      atMost: 1.5,
    }));
    const bytes = (await bytesForAUser(large.shop)).toLocaleString('en');
    const notes = [
      `Tables and indexes take ${bytes} bytes for each user, with an order and a quarter of a product.`,
    ];
    return { measurements, ratios, notes, effort };
  },
} satisfies Scenario;
