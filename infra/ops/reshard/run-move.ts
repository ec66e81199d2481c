import { setTimeout as sleep } from 'node:timers/promises';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { finishMove } from './cleanup/finish-move.ts';
import { copyRows } from './copy/copy-rows.ts';
import { prepareShards } from './copy/prepare-shards.ts';
import { whyCopyIsLost } from './copy/why-copy-is-lost.ts';
import { compareRows } from './cutover/compare-rows.ts';
import { cutOver } from './cutover/cut-over.ts';
import type { Move } from './move.ts';
import { openDatabases } from './open-databases.ts';
import type { ReshardRecord, StoredReshard } from './reshard-record.ts';
import { tallyRows, type Tally } from './tally-rows.ts';

/** Serving processes get two polls of the directory to connect to the shards that join, or to object. */
const NOTICE_MS = 1200;

/** Null where an earlier run had passed the cutover. */
export interface MoveFigures {
  readonly rowsMoved: number | null;
  readonly copySeconds: number | null;
  readonly longestPauseMs: number | null;
}

async function countAgain(move: Move): Promise<Tally[]> {
  const tallies: Tally[] = [];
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
  { stored, tallies }: { stored?: StoredReshard; tallies?: readonly Tally[] },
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
