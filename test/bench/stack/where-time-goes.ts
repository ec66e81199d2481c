import { table } from '../report/table.ts';
import { whole } from '../report/whole.ts';
import { cpuByPart } from './cpu-by-part.ts';
import type { Traffic } from './shopping.ts';
import type { Stack } from './stack.ts';

/** Two tables: the CPU time of each stack by process, and that of the first by kind of request. */
export async function whereTimeGoes(traffic: ReadonlyMap<Stack, Traffic>, roundMs: number) {
  const byStack = [];
  for (const [stack, { mix }] of traffic) {
    const { node, postgres, redis, sender } = await cpuByPart(stack, mix, roundMs);
    byStack.push([stack.name, ...[node, postgres, redis, sender].map(whole)]);
  }

  const [first, { kinds }] = [...traffic][0]!;
  const costs = [];
  for (const { name, percent, requests } of kinds) {
    const { node, postgres, redis } = await cpuByPart(first, requests, roundMs / 4);
    costs.push({
      name,
      percent,
      parts: [node, postgres, redis],
      weight: percent * (node + postgres + redis),
    });
  }
  const total = costs.reduce((sum, { weight }) => sum + weight, 0);
  const byKind = costs.map(({ name, percent, parts, weight }) => [
    name,
    ...parts.map(whole),
    `${percent}%`,
    `${whole((100 * weight) / total)}%`,
  ]);
  return [
    table(['CPU for one request, µs', 'Node', 'PostgreSQL', 'Redis', 'Load generator'], byStack),
    table(
      [`${first.name}, each kind alone, µs`, 'Node', 'PostgreSQL', 'Redis', 'Of requests', 'Of CPU'],
      byKind,
    ),
  ];
}
