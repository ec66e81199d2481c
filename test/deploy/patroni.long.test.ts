import { randomBytes, randomUUID } from 'node:crypto';
import { expect, test } from 'vitest';
import { withConnection } from '../../infra/ops/cluster/nodes.ts';
import { migrate } from '../../infra/ops/migrate/migrate.ts';
import { serve } from '../../infra/serve/serve.ts';
import { withShop } from '../../infra/shop/shop.ts';
import { settingsSchema } from '../../shared/config/settings.ts';
import { createRoles, urlAs } from '../kit/create-roles.ts';
import { eventuallyPasses, postGraphql, shop } from '../kit/index.ts';
import { startLoad } from './start-load.ts';
import { startPatroni } from './start-patroni.ts';

const STOCK = 100_000;

test('we follow Patroni through a switchover and a killed primary, and lose no acknowledged order', async () => {
  await using patroni = await startPatroni();
  const { first } = patroni;
  await createRoles(first.primary.url);
  // The directory shares the servers, so it fails over too.
  const settingsAs = (role: Parameters<typeof urlAs>[0]) => {
    const nodesOf = (database: string) =>
      patroni.nodes.map(({ name, url }) => ({
        name: `${database}-${name}`,
        url: urlAs(role, `${url}/${database}`),
      }));
    return withShop(
      settingsSchema.parse({
        secret: randomBytes(32).toString('hex'),
        server: { port: 0, drainDelayMs: 0 },
        log: { level: 'error' },
        rateLimit: { enabled: false },
        database: { connectMs: 20_000, statementMs: 30_000, probeMs: 20_000, poolWaitMs: 30_000 },
        directory: { nodes: nodesOf('directory') },
        clusters: { main: { shards: [{ name: 'shard0', nodes: nodesOf('shardweave') }] } },
      }),
    );
  };
  await migrate(settingsAs('shardweave_owner'), () => {});
  await using running = new AsyncDisposableStack();
  const server = running.adopt(await serve(settingsAs('shardweave'), 'all'), (it) => it.close());
  const api = shop({ graphql: (query, options) => postGraphql(server.url, query, options) });
  const id = await api.sell(await api.register(), { stock: STOCK });

  const acknowledged: string[] = [];
  const buyers = [await api.register(), await api.register(), await api.register()];
  const load = startLoad([
    ...buyers.map((buyer) => {
      // As a client should, it repeats a failed order under the same key.
      let key = randomUUID();
      return async () => {
        const { data, errors } = await api.order(buyer, { [id]: 1 }, key);
        if (errors) throw new Error(JSON.stringify(errors));
        key = randomUUID();
        acknowledged.push(data.placeOrder.id);
        expect(await api.ok(`{ order(id: "${data.placeOrder.id}") { id } }`, buyer)).not.toBeNull();
      };
    }),
    async () => expect(await api.stock(id)).toBeGreaterThan(0),
  ]);
  await load.progress(10);

  const switchover = await fetch(`http://${first.primary.api}/switchover`, {
    method: 'POST',
    body: JSON.stringify({ leader: first.primary.name, candidate: first.synchronous.name }),
  });
  expect(switchover.status, await switchover.text()).toBe(200);
  const second = await patroni.settled(3);
  expect(second.primary).toBe(first.synchronous);
  await load.progress(10);

  await second.primary.kill();
  const third = await patroni.settled(2);
  await load.progress(10);
  await load.stop();
  await api.register();

  expect(load.failures.length).toBeGreaterThan(0);
  expect(load.failures.filter((failure) => !failure.includes('"UNAVAILABLE"'))).toEqual([]);
  await withConnection(`${third.primary.url}/shardweave`, {}, (primary) =>
    eventuallyPasses(async () => {
      const orders = await primary.rows('select id, status from orders.orders');
      expect(orders.map((order) => order.id).sort()).toEqual(acknowledged.sort());
      expect(await primary.rows('select stock from products.products')).toEqual([
        { stock: STOCK - orders.length },
      ]);
    }),
  );
});
