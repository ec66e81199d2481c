import { ApiError } from '../../../shared/platform/api-error.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import type { OperatorSession } from '../operator/operator-session.ts';
import { checkFile, type CheckedFile, type FileOptions } from './check-file.ts';
import { openInput } from './formats/files.ts';
import { cellText } from './formats/sheet.ts';
import type { ImportSubject } from './import-subject.ts';
import { MAX_BATCH, PacedLoader, type Load } from './paced-loader.ts';
import { ImportTally, readEntries, type ImportCounts, type ReadRow } from './read-entries.ts';
import { openRejects } from './rejects-file.ts';

export interface ImportOptions extends FileOptions {
  readonly path: string;
  readonly dryRun?: boolean | undefined;
  readonly rejects?: string | undefined;
}

export interface Progress {
  /** May be called at any pace. */
  show(label: string, rows: number, total?: number): void;
  /** Writes a line that stays. */
  say(line: string): void;
}

const MAX_GROUP_CHARS = 2 ** 21;

async function* groupsOf<T>(source: AsyncIterable<ReadRow<T>[]>): AsyncGenerator<ReadRow<T>[]> {
  let group: ReadRow<T>[] = [];
  let chars = 0;
  for await (const rows of source) {
    for (const read of rows) {
      group.push(read);
      for (const cell of read.row.cells) chars += cellText(cell).length;
      if (group.length < MAX_BATCH && chars < MAX_GROUP_CHARS) continue;
      yield group;
      [group, chars] = [[], 0];
    }
  }
  yield group;
}

/**
 * Checks the file, then loads it, reading each group of rows while the two before it are written.
 * @param prepare Runs between the two.
 */
export async function runImport<T>(
  { storage, scope }: OperatorSession,
  subject: ImportSubject<T>,
  prepare: (file: CheckedFile<T>) => Promise<Load<T>>,
  options: ImportOptions,
  progress: Progress,
): Promise<ImportCounts> {
  await using resources = new AsyncDisposableStack();
  const input = resources.use(await openInput(options.path));
  const file = await checkFile(input, subject, options, resources, (rows) => progress.show('Checked', rows));
  for (const note of file.notes) progress.say(note);
  const addRejects =
    options.rejects === undefined
      ? undefined
      : await openRejects(options.rejects, input, file.sheet, resources);
  const tally = new ImportTally(file.reader);
  let waitedAt: number | undefined;
  const loader = new PacedLoader(await prepare(file), storage.settings.database.statementMs, (error) => {
    if (waitedAt !== tally.rows) progress.say(`${error.message} Trying again.`);
    waitedAt = tally.rows;
  });

  async function write(group: ReadRow<T>[], earlier: Promise<void> | undefined): Promise<void> {
    try {
      await loader.load(group.flatMap((it) => ('entry' in it ? [it.entry] : [])));
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      const advice = `The rows before line ${group[0]?.row.line} are done. Run the same command again for the rest.`;
      throw new OperatorError(`${error.message} ${advice}`, { cause: error });
    } finally {
      // Groups are reported in the file's order, and the first failure is the one that is thrown.
      await earlier;
      if (scope.caller && scope.positions.advanced)
        await storage.callerPositions.remember(scope.tenant, scope.caller, scope.positions);
    }
    const rejected = tally.add(group);
    for (const { reason } of rejected) progress.say(reason);
    await addRejects?.(rejected);
    progress.show('Loaded', tally.rows, file.total);
  }

  let previous: Promise<void> | undefined;
  let latest: Promise<void> | undefined;
  try {
    for await (const group of groupsOf(readEntries(file, subject))) {
      // The first group goes alone, so that the users of a small file get their ids in its order.
      await (tally.rows === 0 ? latest : previous);
      [previous, latest] = [latest, write(group, latest)];
      // Its failure is thrown by a later await, and must not count as unhandled until then.
      latest.catch(() => undefined);
    }
  } finally {
    await latest;
  }
  for (const [reason, count] of tally.skips) progress.say(`Skipped ${count}: ${reason}.`);
  for (const [remark, count] of tally.remarks) progress.say(`${remark}: ${count}.`);
  return tally.counts;
}
