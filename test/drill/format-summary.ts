import { formatTable } from '../../infra/cli/terminal.ts';
import type { Summary } from './summarize.ts';

const EXAMPLES = 5;

export function formatSummary(summary: Summary) {
  const { operations, writes, valuesChecked, faults, seconds, stalls, violations } = summary;
  const table = formatTable(
    ['Fault', 'Times', 'Operations', 'Failed reads', 'Failed writes', 'In doubt', 'Slowest ms', 'Stalest ms'],
    summary.byFault.map((row) => Object.values(row).map(String)),
  );
  const found = Array.from(Map.groupBy(violations, ({ rule }) => rule)).flatMap(([rule, all]) => [
    `${rule}: ${all.length}`,
    ...all.slice(0, EXAMPLES).map(({ detail }) => `  ${detail}`),
  ]);
  return [
    `${table}\n`,
    ...found,
    ...(stalls > 0
      ? [`The machine stalled ${stalls} times. Failures and delays at those times are not judged.`]
      : []),
    ...(summary.complete ? [] : ['The run was cut short.']),
    `${operations} operations (${writes} writes, ${valuesChecked} values read) and ${faults} faults in ${seconds} s: ${violations.length} violations.`,
  ].join('\n');
}
