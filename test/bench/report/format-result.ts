import type { Ratio, Result } from '../scenario.ts';
import { table } from './table.ts';
import { whole } from './whole.ts';

function verdict({ measured, atLeast, atMost }: Ratio) {
  if (atMost !== undefined) return `at most ${atMost}, ${measured <= atMost ? 'met' : 'missed'}`;
  return atLeast === undefined ? 'none' : `${atLeast}, ${measured >= atLeast ? 'met' : 'missed'}`;
}

/** Markdown that also reads well in a terminal. */
export function formatResult({ measurements, ratios, notes }: Result, conditions: string) {
  const workloads = [...Map.groupBy(measurements, ({ workload }) => workload)].map(([workload, rows]) =>
    table(
      [workload, 'CPU, µs', 'Requests/s', 'p50, ms', 'p99, ms', 'Memory, MB'],
      rows.map((row) => [
        row.contender,
        whole(row.cpuMicroseconds),
        whole(row.requestsPerSecond),
        row.p50Ms.toFixed(1),
        row.p99Ms.toFixed(1),
        whole(row.memoryMb),
      ]),
    ),
  );
  const targets = ratios.map((ratio) => [ratio.name, ratio.measured.toFixed(2), verdict(ratio)]);
  return [...workloads, table(['Ratio', 'Measured', 'Target'], targets), ...notes, conditions].join('\n\n');
}
