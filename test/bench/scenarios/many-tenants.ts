import { fileURLToPath } from 'node:url';
import { migrate } from '../../../infra/ops/migrate/migrate.ts';
import { addTenant } from '../../../infra/ops/tenants/add-and-remove.ts';
import { eventually, postGraphql, shop, startStorage } from '../../kit/index.ts';
import { LONG_DEADLINES } from '../../kit/long-deadlines.ts';
import { compare } from '../harness/compare.ts';
import { HIGH_RATE_LIMITS } from '../harness/high-rate-limits.ts';
import { processUsage } from '../harness/process-usage.ts';
import type { Workload } from '../harness/send-load.ts';
import { startServer } from '../harness/start-server.ts';
import type { Measurement, Scenario } from '../scenario.ts';
import { briefEffort } from '../stack/brief-effort.ts';

const TENANTS = { full: 100, quick: 100, smoke: 3 };
const POOL_SIZES = { full: [10, 120], quick: [10, 120], smoke: [10] };
/** Shorter than the default, which the run would only have to wait out. */
const IDLE_MS = 5000;
const LAUNCHER = fileURLToPath(new URL('../../../bin/shardweave.js', import.meta.url));

const browsing = (name: string, tenants: readonly string[]): Workload => ({
  name,
  request(index) {
    const tenant = tenants[index % tenants.length]!;
    return {
      body: '{"query":"{ products { nodes { name seller { name } } } }"}',
      headers: { 'x-tenant': tenant },
      expected: JSON.stringify({
        data: { products: { nodes: [{ name: tenant, seller: { name: tenant } }] } },
      }),
    };
  },
});

export default {
  title: 'One process with 100 tenants',

  async run(given, folder) {
    const effort = briefEffort(given);
    const tenants = Array.from({ length: TENANTS[given.size] }, (_, i) => `shop${i}`);
    const poolSizes = POOL_SIZES[given.size];
    await using started = new AsyncDisposableStack();
    const storage = started.adopt(await startStorage(), (it) => it.stop());
    await migrate(storage.settings, () => {});
    const serve = (poolSize: number) =>
      startServer(`poolSize ${poolSize}`, folder, (port) => [
        process.execPath,
        ...[LAUNCHER, 'serve', 'all', '--data-dir', storage.dataDir, '--port', port],
        ...LONG_DEADLINES,
        ...[`database.idleMs=${IDLE_MS}`, `database.poolSize=${poolSize}`].map((it) => `--set=${it}`),
        ...HIGH_RATE_LIMITS,
      ]);
    async function connections() {
      const [row] = await storage.sql<{ all: number; tenants: number }>(
        'shard0a',
        `select count(*)::int as all, count(*) filter (where datname like '%shop%')::int as tenants
         from pg_stat_activity where application_name = 'shardweave'`,
      );
      return row!;
    }

    console.error(`Adding ${tenants.length} tenants`);
    for (const name of tenants) await addTenant(storage.settings, name);
    {
      await using server = await serve(poolSizes[0]!);
      const backend = {
        graphql: (query: string, options = {}) => postGraphql(new URL(server.url).origin, query, options),
      };
      for (const name of tenants) {
        const api = shop(backend, { headers: { 'x-tenant': name } });
        await api.sell(await api.register({ name }), { name });
      }
    }

    const [one, all] = [
      browsing('1 tenant busy', tenants.slice(0, 1)),
      browsing(`${tenants.length} tenants busy`, tenants),
    ];
    const measurements: Measurement[] = [];
    const notes = [
      'One shard. CPU time includes its PostgreSQL server; memory is that of `serve all` alone.',
    ];
    // One process at a time, or the connections on the server could not be told apart.
    for (const poolSize of poolSizes) {
      await using server = await serve(poolSize);
      const memory = () => processUsage(server.pids).memoryMb;
      const atStart = memory();
      const charged = { ...server, pids: [...server.pids, storage.pid('shard0a')!] };
      let peak = 0;
      const watch = setInterval(
        () => void connections().then((now) => (peak = Math.max(peak, now.all))),
        1000,
      );
      try {
        for (const workload of [one, all]) {
          const [measurement] = await compare([charged], [workload], effort);
          measurements.push({ ...measurement!, memoryMb: memory() });
        }
      } finally {
        clearInterval(watch);
      }
      console.error('Waiting for the tenants to fall idle');
      const onceIdle = async () => {
        const now = await connections();
        return now.tenants === 0 && now;
      };
      const idle = await eventually(onceIdle, { timeoutMs: 300_000, intervalMs: 1000 });
      notes.push(
        `With ${server.name}: ${Math.round(atStart)} MB at the start, ` +
          `at most ${peak} connections under load, and ${idle.all} once the tenants were idle.`,
      );
    }
    const cpu = (poolSize: number, { name }: Workload) =>
      measurements.find((it) => it.contender === `poolSize ${poolSize}` && it.workload === name)!
        .cpuMicroseconds;
    const ratios = poolSizes.map((poolSize) => ({
      name: `CPU with ${tenants.length} tenants busy over 1, poolSize ${poolSize}`,
      measured: cpu(poolSize, all) / cpu(poolSize, one),
    }));
    return { measurements, ratios, notes, effort };
  },
} satisfies Scenario;
