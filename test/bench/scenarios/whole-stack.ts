import { whole } from '../report/whole.ts';
import type { Ratio, Scenario } from '../scenario.ts';
import { compareStacks } from '../stack/compare-stacks.ts';
import { servePlain } from '../stack/plain/serve-plain.ts';
import { serveShardweave } from '../stack/serve-shardweave.ts';
import { shopping, type Traffic } from '../stack/shopping.ts';
import type { Stack } from '../stack/stack.ts';
import { startShop, USERS } from '../stack/start-shop.ts';
import { whereTimeGoes } from '../stack/where-time-goes.ts';

const WORKLOAD = 'Shopping';
const MOST_WARM_UP_REQUESTS = 400_000;
/** How many times the plain build's throughput each must reach. */
const VARIANTS = [
  { name: 'One process', atLeast: 8 },
  { name: 'Split', atLeast: 4, split: true },
  { name: 'One process, no cache', atLeast: 2, cache: false },
];

export default {
  title: 'Whole stack',

  async run(given, folder) {
    await using started = new AsyncDisposableStack();
    const users = USERS[given.size];
    // A shop for each, or one contender's writes would empty another's cache between its turns.
    const openShop = async () => started.use(await startShop(users));
    const ours = [];
    for (const variant of VARIANTS)
      ours.push(started.use(await serveShardweave(variant.name, await openShop(), folder, variant)));
    const plain = started.use(await servePlain('Plain build', await openShop(), folder));

    const stacks = [...ours, plain];
    const traffic = new Map<Stack, Traffic>();
    for (const stack of stacks) traffic.set(stack, await shopping(stack));

    // The same time for each: a cache of 100,000 users, and the code of a write, are far from warm after 10,000 requests.
    const effort = { ...given, warmUpRequests: MOST_WARM_UP_REQUESTS, roundMs: given.roundMs * 2 };
    const { measurements, of } = await compareStacks(
      stacks,
      { [WORKLOAD]: (it) => traffic.get(it)!.mix },
      effort,
    );
    const theirs = of(plain, WORKLOAD);
    const ratios = ours.flatMap((stack, i): Ratio[] => {
      const { requestsPerSecond, p99Ms, cpuMicroseconds } = of(stack, WORKLOAD);
      return [
        {
          name: `${stack.name}: throughput over plain`,
          measured: requestsPerSecond / theirs.requestsPerSecond,
          atLeast: VARIANTS[i]!.atLeast,
        },
        { name: `${stack.name}: p99 of plain over ours`, measured: theirs.p99Ms / p99Ms, atLeast: 1 },
        { name: `${stack.name}: CPU of plain over ours`, measured: theirs.cpuMicroseconds / cpuMicroseconds },
      ];
    });
    const notes = [...(await whereTimeGoes(traffic, effort.roundMs)), `${whole(users)} users.`];
    return { measurements, ratios, notes, effort };
  },
} satisfies Scenario;
