import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadServices } from '../../../../infra/ops/subgraphs/load-services.ts';
import { withShop } from '../../../../infra/shop/shop.ts';
import { freePort, startServer } from '../../harness/start-server.ts';
import { stackOf } from '../stack.ts';
import type { Shop } from '../start-shop.ts';

export interface PlainConfig extends Pick<Shop, 'settings' | 'tenant'> {
  shards: string[];
  subgraphs: { name: string; sdl: string; url: string }[];
}

/** The stock gateway and three stock subgraphs on the shop's tables, without the triggers that only Shardweave needs. */
export async function servePlain(name: string, shop: Shop, folder: string) {
  const { settings, tenant, primaries } = shop;
  const config: PlainConfig = { settings, tenant, shards: primaries.map(({ url }) => url), subgraphs: [] };
  for (const { name, schema } of await loadServices(withShop({ subgraphs: {} }))) {
    const url = `http://127.0.0.1:${await freePort()}/graphql`;
    config.subgraphs.push({ name, sdl: readFileSync(schema, 'utf8'), url });
    for (const primary of primaries)
      await shop.sql(primary.name, `alter table ${name}.${name} disable trigger user`);
  }
  // What Shardweave sets for each write of its own.
  for (const primary of primaries) {
    await shop.sql(primary.name, `alter role current_user set gin_pending_list_limit = '128kB'`);
  }
  const file = join(folder, 'plain.json');
  writeFileSync(file, JSON.stringify(config), { mode: 0o600 });

  await using started = new AsyncDisposableStack();
  const start = async (what: string, script: string, fixedPort?: number) => {
    const command = (port: string): [string, ...string[]] => [
      process.execPath,
      ...[join(import.meta.dirname, script), port, file, what],
    ];
    return started.use(await startServer(`plain ${what}`, folder, command, fixedPort));
  };
  const servers = [];
  for (const { name, url } of config.subgraphs)
    servers.push(await start(name, 'serve-subgraph.ts', Number(new URL(url).port)));
  servers.push(await start('gateway', 'serve-gateway.ts'));
  return stackOf(name, shop, servers, started.move());
}
