// Takes docs/images/console.png: the Overview of a local cluster under a little load, with one replica stopped.
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { startCluster } from '../kit/start-cluster.ts';
import { launchChromium } from './launch-chromium.ts';

const ROUNDS = 180;

await using running = new AsyncDisposableStack();
const cluster = running.adopt(await startCluster(['--gateways', '2', '--no-rate-limit']), (it) => it.stop());
const browser = running.adopt(await launchChromium(), (it) => it.close());
const page = await browser.newPage({ viewport: { width: 1280, height: 920 } });

function browse(round: number) {
  const requests = Array.from({ length: Math.round(12 + 6 * Math.sin(round / 12)) }, (_, i) => {
    return cluster.graphql(
      `query ($filter: ProductFilter) { products(filter: $filter, first: 5) { nodes { name seller { name } } } }`,
      {
        variables: { filter: i < 2 ? { minPrice: `${round}.${i}` } : {} },
        gateway: (round + i) % 2,
      },
    );
  });
  return Promise.all([...requests, sleep(200)]);
}

const link = (await cluster.cli('console')).stdout.trim();
for (let round = 0; round < ROUNDS; round++) {
  // The first requests are planned, and would dwarf the rest of the latency chart.
  if (round === 10) await page.goto(link);
  if (round === ROUNDS - 40) await cluster.shutDown('shard1b');
  await browse(round);
}
await page.getByText('Replica shard1b is down').waitFor();
await page.screenshot({ path: fileURLToPath(new URL('../../docs/images/console.png', import.meta.url)) });
