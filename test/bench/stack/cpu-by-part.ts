import { processUsage } from '../harness/process-usage.ts';
import { sendLoad } from '../harness/send-load.ts';
import type { Requests } from './compare-stacks.ts';
import type { Stack } from './stack.ts';

/** Microseconds for one request in Node, PostgreSQL, Redis and the load generator, over one more round. */
export async function cpuByPart({ url, servers, shop }: Stack, request: Requests, ms: number) {
  const parts = [servers.flatMap(({ pids }) => pids), shop.postgresPids, shop.redisPids];
  const used = () => parts.map((pids) => processUsage(pids).cpuMicroseconds);
  const before = used();
  const ownBefore = process.cpuUsage();
  const { latencies } = await sendLoad(url, { name: 'One more round', request }, { requests: 100_000, ms });
  const { user, system } = process.cpuUsage(ownBefore);
  const [node = 0, postgres = 0, redis = 0] = used().map(
    (after, i) => (after - before[i]!) / latencies.length,
  );
  return { node, postgres, redis, sender: (user + system) / latencies.length };
}
