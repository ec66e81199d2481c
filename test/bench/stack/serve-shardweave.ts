import { join } from 'node:path';
import { serviceNames } from '../../../infra/ops/subgraphs/registered-subgraphs.ts';
import { withShop } from '../../../infra/shop/shop.ts';
import { LONG_DEADLINES } from '../../kit/long-deadlines.ts';
import { HIGH_RATE_LIMITS } from '../harness/high-rate-limits.ts';
import { freePort, startServer } from '../harness/start-server.ts';
import { stackOf } from './stack.ts';
import type { Shop } from './start-shop.ts';

const LAUNCHER = join(import.meta.dirname, '../../../bin/shardweave.js');

/** `serve all`, or with `split` a gateway and a process for each subgraph. */
export async function serveShardweave(
  name: string,
  shop: Shop,
  folder: string,
  { split = false, cache = true } = {},
) {
  await using started = new AsyncDisposableStack();
  const ports = new Map<string, number>();
  for (const service of split ? serviceNames(withShop({ subgraphs: {} })) : [])
    ports.set(service, await freePort());
  const settings = [
    `cache.enabled=${cache}`,
    ...Array.from(ports, ([service, port]) => `subgraphs.${service}.urls=http://127.0.0.1:${port}`),
  ];
  const servers = [];
  for (const what of [...ports.keys(), split ? 'gateway' : 'all']) {
    const command = (port: string): [string, ...string[]] => [
      process.execPath,
      ...[LAUNCHER, 'serve', what, '--data-dir', shop.dataDir, '--port', port, ...HIGH_RATE_LIMITS],
      ...LONG_DEADLINES,
      ...settings.map((it) => `--set=${it}`),
    ];
    servers.push(started.use(await startServer(`serve ${what}`, folder, command, ports.get(what))));
  }
  return stackOf(name, shop, servers, started.move());
}
