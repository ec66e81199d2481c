import { setTimeout as sleep } from 'node:timers/promises';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { copyRows, prepareShards } from './copy-rows.ts';
import { cutOver } from './cut-over.ts';
import { finishMove } from './end-move.ts';
import { withFence } from './fence.ts';
import { copiedKeyProblems } from './foreign-keys.ts';
import { whyCopyIsLost } from './link-watch.ts';
import { openDatabases, type Move } from './move.ts';
import type { ReshardRecord, StoredReshard } from './reshard-record.ts';
import { sumOfRows, tallyRows, type RowTally } from './tally-rows.ts';

/** Serving processes get two polls of the directory to connect to the shards that join, or to object. */
const NOTICE_MS = 1200;

function differences({ shards }: Move, tallies: readonly RowTally[]): string[] {
  const byStream = Map.groupBy(tallies, ({ table, source, target }) => `${table} ${source} ${target}`);
  return [...byStream.values()].flatMap((found) => {
    const { tenant, table, source, target } = found[0] as RowTally;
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
async function compareRows(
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

/** Null where an earlier run had passed the cutover. */
export interface MoveFigures {
  readonly rowsMoved: number | null;
  readonly copySeconds: number | null;
  readonly longestPauseMs: number | null;
}

async function countAgain(move: Move): Promise<RowTally[]> {
  const tallies: RowTally[] = [];
  for (const tenant of move.tenants) {
    using databases = await openDatabases(move, [tenant]);
    tallies.push(...(await tallyRows(move, databases.slice(0, move.from))));
  }
  return tallies;
}

/**
 * Takes a recorded reshard to its end. Every step can be repeated, so a rerun needs little more than the phase.
 * @param start What an earlier run recorded, or for a first run the counts of its checks.
 */
export async function runMove(
  move: Move,
  record: ReshardRecord,
  maxPauseMs: number,
  { stored, tallies }: { stored?: StoredReshard; tallies?: readonly RowTally[] },
): Promise<MoveFigures> {
  const decided = await record.decide(false);
  if (decided.modulus === move.to) {
    await finishMove(move, record, stored?.phase === 'deleting');
    return { rowsMoved: null, copySeconds: null, longestPauseMs: null };
  }

  const hasCopy = stored !== undefined && stored.phase !== 'preparing';
  const loss = hasCopy ? await whyCopyIsLost(move, stored) : undefined;
  if (loss) move.report(`${loss} The copy begins again.`);
  if (!hasCopy || loss) {
    await record.enter('preparing');
    await prepareShards(move, decided, stored !== undefined);
    await record.keepLineages(move.shards);
  }

  await record.enter('copying');
  const startedAt = performance.now();
  const counted = tallies ?? (await countAgain(move));
  await copyRows(
    move,
    record,
    counted.filter(({ on, source, target }) => on === source && on !== target),
  );
  const copyMs = performance.now() - startedAt;

  await record.enter('comparing');
  const { rows, pauseMs, differences } = await compareRows(move, maxPauseMs);
  if (differences.length > 0) {
    await record.enter('preparing');
    throw new OperatorError(`${differences.join('\n')}\nNo user has moved, and the copy has to begin again.`);
  }
  const problems = await copiedKeyProblems(move);
  if (problems.length > 0)
    throw new OperatorError(`${problems.join('\n')}\nNo user has moved yet, so --abort can still undo it.`);

  await record.enter('cutover');
  await sleep(Math.max(0, startedAt + NOTICE_MS - performance.now()));
  const cutoverMs = await cutOver(move, record, maxPauseMs);
  await finishMove(move, record, false);
  return {
    rowsMoved: rows,
    copySeconds: Math.round(copyMs) / 1000,
    longestPauseMs: Math.ceil(Math.max(pauseMs, cutoverMs)),
  };
}
