import { setTimeout as sleep } from 'node:timers/promises';
import { processUsage } from '../harness/process-usage.ts';
import { table } from '../report/table.ts';
import { whole } from '../report/whole.ts';
import type { Scenario } from '../scenario.ts';
import { briefEffort } from '../stack/brief-effort.ts';
import { compareStacks } from '../stack/compare-stacks.ts';
import { cpuByPart } from '../stack/cpu-by-part.ts';
import { operatorReads } from '../stack/operator-reads.ts';
import { serveShardweave } from '../stack/serve-shardweave.ts';
import type { Stack } from '../stack/stack.ts';
import { startShop, USERS } from '../stack/start-shop.ts';

/** "The same cost", give or take the noise between rounds. */
const SAME = 1.15;
const MORE_SHARDS = { full: [3, 8], quick: [3, 8], smoke: [2] };
const IDLE_ROUNDS = 5;

/** What a stack spends with no request, on probes and polls, and which process pays for smaller batches. */
async function costsApart(stacks: readonly Stack[], roundMs: number) {
  const idleMs = 2 * roundMs;
  const used = () => stacks.map(({ pids }) => processUsage(pids).cpuMicroseconds);
  const idle: number[][] = [];
  while (idle.length < IDLE_ROUNDS) {
    const before = used();
    await sleep(idleMs);
    idle.push(used().map((after, i) => (after - before[i]!) / idleMs));
  }
  // Some rounds hold the collection of the load's garbage.
  const median = (stack: number) => idle.map((it) => it[stack]!).sort((a, b) => a - b)[IDLE_ROUNDS >> 1]!;
  const rows = [];
  for (const [i, stack] of stacks.entries()) {
    const { node, postgres } = await cpuByPart(stack, await operatorReads.Lookup(stack), roundMs);
    rows.push([stack.name, ...[median(i), node, postgres].map(whole)]);
  }
  return table(
    ['CPU', 'Idle, ms a second', '32 lookups at once: Node, µs each', 'PostgreSQL, µs each'],
    rows,
  );
}

export default {
  title: '1, 3 and 8 shards',

  async run(given, folder) {
    await using started = new AsyncDisposableStack();
    async function start(name: string, shards: number) {
      const shop = started.use(await startShop(USERS[given.size], shards));
      return started.use(await serveShardweave(name, shop, folder, { cache: false }));
    }
    const one = await start('1 shard', 1);
    const more: Stack[] = [];
    for (const shards of MORE_SHARDS[given.size]) more.push(await start(`${shards} shards`, shards));

    const effort = briefEffort(given);
    const reads = {
      'Lookup, one at a time': async (stack: Stack) =>
        Object.assign(await operatorReads.Lookup(stack), { connections: 1 }),
      'Lookup, 32 at once': operatorReads.Lookup,
      'First page': operatorReads['First page'],
    };
    const { measurements, of } = await compareStacks([one, ...more], reads, effort);
    const ratios = Object.keys(reads).flatMap((name) =>
      more.map((stack) => ({
        name: `${name}: CPU with ${stack.name} over 1`,
        measured: of(stack, name).cpuMicroseconds / of(one, name).cpuMicroseconds,
        atMost: name === 'First page' ? undefined : SAME,
      })),
    );
    return { measurements, ratios, notes: [await costsApart([one, ...more], given.roundMs)], effort };
  },
} satisfies Scenario;
