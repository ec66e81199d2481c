import type { Move } from '../move.ts';
import { sumOfRows, tallyRows, type Tally } from '../tally-rows.ts';
import { withFence } from './with-fence.ts';

function differences({ shards }: Move, tallies: readonly Tally[]): string[] {
  const byStream = Map.groupBy(tallies, ({ table, source, target }) => `${table} ${source} ${target}`);
  return [...byStream.values()].flatMap((found) => {
    const { tenant, table, source, target } = found[0] as Tally;
    const [sent, received] = [source, target].map((residue) => found.find(({ on }) => on === residue));
    if (sent?.rows === received?.rows && sent?.checksum === received?.checksum) return [];
    const detail =
      sent?.rows === received?.rows
        ? `their ${sent?.rows} rows have different checksums`
        : `${sent?.rows ?? 0} rows against ${received?.rows ?? 0}`;
    return `${table} of tenant ${tenant} differs between ${shards[source]?.name} and ${shards[target]?.name}: ${detail}.`;
  });
}

/**
 * Compares sources and targets by count and checksum. The fence is up only while each takes a snapshot, so that all
 * show the same instant; the scans run on those while writes go on.
 */
export async function compareRows(
  move: Move,
  maxPauseMs: number,
): Promise<{ rows: number; pauseMs: number; differences: string[] }> {
  const result = { rows: 0, pauseMs: 0, differences: [] as string[] };
  for (const tenant of move.tenants) {
    const tallies = await withFence(move, { tenants: [tenant], maxPauseMs }, async (fence) => {
      const snapshot = ['begin isolation level repeatable read read only', 'select'];
      await fence.inTime(Promise.all(fence.databases.map((database) => database.script(snapshot))));
      await fence.inTime(fence.lift());
      result.pauseMs = Math.max(result.pauseMs, fence.elapsedMs());
      return tallyRows(move, fence.databases, { checksum: true });
    });
    result.rows += sumOfRows(tallies.filter(({ on, source }) => on === source));
    result.differences.push(...differences(move, tallies));
  }
  return result;
}
