import { processUsage } from '../harness/process-usage.ts';
import { sendLoad } from '../harness/send-load.ts';
import { table } from '../report/table.ts';
import type { Scenario } from '../scenario.ts';
import { costlyDocuments } from '../stack/costly-documents.ts';
import { everNew } from '../stack/ever-new.ts';
import { serveShardweave } from '../stack/serve-shardweave.ts';
import { startShop, USERS } from '../stack/start-shop.ts';

const PERIODS = 5;
const PERIOD_MS = { full: 60_000, quick: 6000, smoke: 500 };
const SAMPLE_MS = 1000;
const MAX_REQUESTS = 1_000_000;
const LIMIT_MB = 300;
/** "Flat", give or take the moment at which garbage was last collected. */
const FLAT = 1.1;

export default {
  title: 'Memory',

  async run({ size }, folder) {
    await using started = new AsyncDisposableStack();
    const shop = started.use(await startShop(USERS[size]));
    const stacks = [
      started.use(await serveShardweave('One process', shop, folder)),
      started.use(await serveShardweave('Split', shop, folder, { split: true })),
    ];
    const periodMs = PERIOD_MS[size];
    const watched = stacks.flatMap(({ servers }) =>
      servers.map(({ name, pids }) => {
        const memory = () => processUsage(pids).memoryMb;
        return { name, memory, atStart: memory(), peaks: Array<number>(PERIODS).fill(0), flooded: 0 };
      }),
    );

    const since = performance.now();
    const sampling = setInterval(() => {
      const period = Math.min(PERIODS - 1, Math.floor((performance.now() - since) / periodMs));
      for (const { memory, peaks } of watched) peaks[period] = Math.max(peaks[period]!, memory());
    }, SAMPLE_MS);
    started.defer(() => clearInterval(sampling));
    console.error(`Sending ever-new queries for ${(PERIODS * periodMs) / 1000} s`);
    const bounds = { requests: MAX_REQUESTS, ms: PERIODS * periodMs };
    const loads = await Promise.all(
      stacks.map(async ({ url }) => sendLoad(url, await everNew(shop), bounds)),
    );

    clearInterval(sampling);
    const flooding = setInterval(() => {
      for (const it of watched) it.flooded = Math.max(it.flooded, it.memory());
    }, SAMPLE_MS / 4);
    started.defer(() => clearInterval(flooding));
    const flood = await costlyDocuments(shop);
    for (const { url } of stacks) await sendLoad(url, flood, { requests: MAX_REQUESTS, ms: periodMs / 6 });

    const ratios = watched.flatMap(({ name, peaks }) => [
      { name: `${name}: peak over ${LIMIT_MB} MB`, measured: Math.max(...peaks) / LIMIT_MB, atMost: 1 },
      { name: `${name}: last period over the third`, measured: peaks.at(-1)! / peaks[2]!, atMost: FLAT },
    ]);
    const ends = Array.from({ length: PERIODS }, (_, i) => `To ${((i + 1) * periodMs) / 1000} s`);
    const answered = loads.map(({ latencies }) => latencies.length.toLocaleString('en'));
    const notes = [
      table(
        ['Peak resident size, MB', 'At start', ...ends, 'Flood'],
        watched.map(({ name, atStart, peaks, flooded }) => [
          name,
          ...[atStart, ...peaks, flooded].map((mb) => mb.toFixed(0)),
        ]),
      ),
      `The one process answered ${answered[0]} requests, and the split ones ${answered[1]}.`,
    ];
    return { measurements: [], ratios, notes, effort: null };
  },
} satisfies Scenario;
