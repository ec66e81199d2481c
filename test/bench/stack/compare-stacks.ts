import { compare } from '../harness/compare.ts';
import { processUsage } from '../harness/process-usage.ts';
import type { Exchange, Workload } from '../harness/send-load.ts';
import type { Effort } from '../scenario.ts';
import type { Stack } from './stack.ts';

/** Gives the next request, and never starts over: a round that repeated the last would find it all in the cache. */
export type Requests = (() => Exchange) & Pick<Workload, 'connections'>;

/**
 * `compare`, for stacks that each have data and tokens of their own. Memory is that of the Node processes, since
 * PostgreSQL's would count its shared buffers once for each connection.
 */
export async function compareStacks(
  stacks: readonly Stack[],
  workloads: Record<string, (stack: Stack) => Requests | Promise<Requests>>,
  effort: Effort,
) {
  const prepared = [];
  for (const [name, prepare] of Object.entries(workloads)) {
    const byUrl = new Map<string, Requests>();
    for (const stack of stacks) byUrl.set(stack.url, await prepare(stack));
    const { connections } = byUrl.get(stacks[0]!.url)!;
    prepared.push({ name, connections, request: (_: number, url: string) => byUrl.get(url)!() });
  }
  const measurements = (await compare(stacks, prepared, effort)).map((row) => {
    const { servers } = stacks.find(({ name }) => name === row.contender)!;
    return { ...row, memoryMb: processUsage(servers.flatMap(({ pids }) => pids)).memoryMb };
  });
  return {
    measurements,
    of: (stack: Stack, workload: string) =>
      measurements.find((row) => row.contender === stack.name && row.workload === workload)!,
  };
}
