import type { Effort, Measurement } from '../scenario.ts';
import { processUsage } from './process-usage.ts';
import { sendLoad, type Workload } from './send-load.ts';

export interface Contender {
  readonly name: string;
  readonly url: string;
  /** The processes that it is charged for, with their descendants. */
  readonly pids: readonly number[];
}

const WARM_UP_PASSES = 4;
const MAX_ROUND_REQUESTS = 100_000;

function quantile(values: readonly number[], fraction: number) {
  return values.toSorted((a, b) => a - b)[Math.floor((values.length - 1) * fraction)] ?? NaN;
}

/** Contenders take turns within each round, each round begun by another, so that noise falls on all alike. */
export async function compare(
  contenders: readonly Contender[],
  workloads: readonly Workload[],
  effort: Effort,
): Promise<Measurement[]> {
  const pairs = workloads.flatMap((workload) =>
    contenders.map((contender) => ({ contender, workload, rounds: [] as Round[] })),
  );
  // In passes, or the first to be warm would have cooled by the time that the last is.
  for (let pass = 1; pass <= WARM_UP_PASSES; pass++) {
    console.error(`Warm-up ${pass} of ${WARM_UP_PASSES}`);
    const bounds = { requests: effort.warmUpRequests / WARM_UP_PASSES, ms: effort.warmUpMs / WARM_UP_PASSES };
    for (const { contender, workload } of pairs) await sendLoad(contender.url, workload, bounds);
  }
  for (let round = 0; round < effort.rounds; round++) {
    console.error(`Round ${round + 1} of ${effort.rounds}`);
    const first = round % pairs.length;
    for (const pair of [...pairs.slice(first), ...pairs.slice(0, first)]) {
      pair.rounds.push(await measure(pair.contender, pair.workload, effort.roundMs));
    }
  }
  return pairs.map(({ contender, workload, rounds }) => {
    const median = (figure: keyof Round) =>
      quantile(
        rounds.map((round) => round[figure]),
        0.5,
      );
    return {
      contender: contender.name,
      workload: workload.name,
      cpuMicroseconds: median('cpuMicroseconds'),
      requestsPerSecond: median('requestsPerSecond'),
      p50Ms: median('p50Ms'),
      p99Ms: median('p99Ms'),
      memoryMb: median('memoryMb'),
    };
  });
}

type Round = Omit<Measurement, 'contender' | 'workload'>;

async function measure({ url, pids }: Contender, workload: Workload, roundMs: number): Promise<Round> {
  const before = processUsage(pids);
  const { latencies, ms } = await sendLoad(url, workload, { requests: MAX_ROUND_REQUESTS, ms: roundMs });
  const after = processUsage(pids);
  return {
    cpuMicroseconds: (after.cpuMicroseconds - before.cpuMicroseconds) / latencies.length,
    requestsPerSecond: (latencies.length * 1000) / ms,
    p50Ms: quantile(latencies, 0.5),
    p99Ms: quantile(latencies, 0.99),
    memoryMb: after.memoryMb,
  };
}
