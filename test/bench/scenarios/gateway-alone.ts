import { chmodSync, existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { composeSupergraph } from '../../../gateway/supergraph/compose-supergraph.ts';
import { installPeers, PEERS } from '../gateway-alone/install-peers.ts';
import { schemas } from '../gateway-alone/shop.ts';
import { fourFetches, pointQuery } from '../gateway-alone/workloads.ts';
import { compare, type Contender } from '../harness/compare.ts';
import { HIGH_RATE_LIMITS } from '../harness/high-rate-limits.ts';
import type { Workload } from '../harness/send-load.ts';
import { startServer } from '../harness/start-server.ts';
import type { Scenario } from '../scenario.ts';

const node = process.execPath;
const here = (file: string) => join(import.meta.dirname, '../gateway-alone', file);
const SHARDWEAVE = join(import.meta.dirname, '../../../bin/shardweave.js');
const HIVE = join(PEERS, 'node_modules/@graphql-hive/gateway/dist/bin.js');
const GRAFBASE = join(PEERS, 'node_modules/@grafbase/cli-x86_64-unknown-linux-musl/grafbase');

/** How many times our CPU each peer must need. */
const TARGETS: [peer: string, Workload, atLeast?: number][] = [
  ['Stock Apollo', pointQuery, 3],
  ['Stock Apollo', fourFetches, 4],
  ['Hive Gateway', pointQuery, 1],
  ['Hive Gateway', fourFetches, 1],
  ['Mercurius', pointQuery],
  ['Mercurius', fourFetches, 1],
  ['Grafbase', pointQuery],
  ['Grafbase', fourFetches],
];

type Start = (name: string, command: Parameters<typeof startServer>[2]) => Promise<Contender>;

/** The gateways that `installPeers` has fetched. */
async function startPeers(
  start: Start,
  folder: string,
  supergraph: string,
  subgraphs: { name: string; sdl: string; url: string }[],
) {
  const services = JSON.stringify(subgraphs.map(({ name, url, sdl }) => ({ name, url, schema: sdl })));
  const hive = [HIVE, 'supergraph', supergraph, '--hive-router-runtime', '--host', '127.0.0.1'];
  const peers = [
    await start('Hive Gateway', (port) => [node, ...hive, '--port', port]),
    await start('Mercurius', (port) => [node, join(PEERS, 'serve-mercurius.js'), port, services]),
  ];
  if (!existsSync(GRAFBASE)) return peers;
  chmodSync(GRAFBASE, 0o755);
  const config = subgraphs.map(({ name, sdl, url }) => {
    writeFileSync(join(folder, `${name}.graphql`), sdl);
    return `[subgraphs.${name}]\nurl = "${url}"\nschema_path = "${name}.graphql"\n`;
  });
  writeFileSync(join(folder, 'grafbase.toml'), config.join('\n'));
  return [
    ...peers,
    await start('Grafbase', (port) => [GRAFBASE, 'dev', '--listen-address', `127.0.0.1:${port}`]),
  ];
}

export default {
  title: 'Gateway alone',

  prepare({ size }) {
    if (size !== 'smoke') installPeers();
  },

  async run(effort, folder) {
    await using servers = new AsyncDisposableStack();
    const start: Start = async (name, command) => servers.use(await startServer(name, folder, command));

    const backend = await start('The subgraphs', (port) => [node, here('serve-subgraphs.ts'), port]);
    const subgraphs = Object.entries(schemas).map(([name, sdl]) => ({
      name,
      sdl,
      url: new URL(name, backend.url).href,
    }));
    const supergraph = join(folder, 'supergraph.graphql');
    writeFileSync(supergraph, composeSupergraph(subgraphs));

    const contenders = [
      await start('Shardweave', (port) => [
        node,
        SHARDWEAVE,
        'serve',
        'gateway',
        '--supergraph',
        supergraph,
        ...HIGH_RATE_LIMITS,
        '--port',
        port,
      ]),
      await start('Stock Apollo', (port) => [node, here('serve-stock-apollo.ts'), port, supergraph]),
    ];
    const notes: string[] = [];
    if (effort.size === 'smoke') {
      console.error(
        'LEFT OUT: Hive Gateway, Mercurius and Grafbase, which take 600 MB to install. --quick runs them.',
      );
    } else {
      contenders.push(...(await startPeers(start, folder, supergraph, subgraphs)));
      if (!existsSync(GRAFBASE)) notes.push('Grafbase is left out: its package is for x86-64 only.');
    }

    const measurements = await compare(contenders, [pointQuery, fourFetches], effort);
    const cpu = (name: string, workload: Workload) =>
      measurements.find((row) => row.contender === name && row.workload === workload.name)?.cpuMicroseconds ??
      NaN;
    const ratios = TARGETS.map(([peer, workload, atLeast]) => ({
      name: `CPU of ${peer} over ours, ${workload.name.toLowerCase()}`,
      measured: cpu(peer, workload) / cpu('Shardweave', workload),
      atLeast,
    })).filter(({ measured }) => !Number.isNaN(measured));
    return { measurements, ratios, notes };
  },
} satisfies Scenario;
