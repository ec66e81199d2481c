import { Command, Option } from 'commander';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import type { ReshardPlan } from '../../ops/reshard/plan-reshard.ts';
import type { ReshardOptions, ReshardResult } from '../../ops/reshard/reshard.ts';
import type { BackendSettings } from '../../ops/subgraphs/registered-subgraphs.ts';
import { wholeNumber, withSettingsOptions, type SettingsOptions } from '../options.ts';
import { ReshardProgressBar } from '../progress.ts';
import { commandSettings, findCluster } from '../settings.ts';
import { formatTable, print } from '../terminal.ts';

interface ReshardFlags extends SettingsOptions {
  to?: number;
  cluster?: string;
  maxPause?: number;
  plan?: boolean;
  abort?: boolean;
}

/** As for `dev --shards`. */
const MOST_LOCAL_SHARDS = 64;

const counted = (count: number, noun: string): string =>
  `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;

function formatPlan({ cluster, from, to, moves, rowsMoving, rowsStaying }: ReshardPlan): string {
  const rows = moves.map((move) => [move.from, move.to, move.rows.toLocaleString('en')]);
  const change = `From ${from} to ${counted(to, 'shard')} in cluster ${cluster}`;
  if (rowsMoving === null || rowsStaying === null) return `${change}: the rows were not counted.`;
  const summary = `${change}: ${counted(rowsMoving, 'row')} would move, and ${rowsStaying.toLocaleString('en')} would stay.`;
  return rows.length > 0 ? `${formatTable(['FROM', 'TO', 'ROWS'], rows)}\n\n${summary}` : summary;
}

function formatResult(
  { cluster, from, to, rowsMoved, longestPauseMs }: ReshardResult,
  isLocal: boolean,
): string {
  if (from === to) return `Cluster ${cluster} already has ${counted(to, 'shard')}.`;
  const figures =
    rowsMoved === null
      ? ''
      : ` ${counted(rowsMoved, 'row')} moved, and the longest pause was ${longestPauseMs} ms.`;
  const spares =
    to < from && !isLocal
      ? ` The shards after the first ${to} are empty: remove them from the settings.`
      : '';
  return `Cluster ${cluster} now has ${counted(to, 'shard')}.${figures}${spares}`;
}

async function run(flags: ReshardFlags): Promise<{ result: object; text: string; problems?: string[] }> {
  const { to, cluster, maxPause: maxPauseMs } = flags;
  if (to === undefined && !flags.abort)
    throw new OperatorError('Give the number of shards with --to, or --abort.');
  const loadSettings = (): BackendSettings => commandSettings(flags, { needsSecret: false });
  const settings = loadSettings();
  const { folder } = findCluster(flags);
  if (folder && (to ?? 0) > MOST_LOCAL_SHARDS)
    throw new OperatorError(`A local cluster has at most ${MOST_LOCAL_SHARDS} shards.`);
  using display = new ReshardProgressBar();
  const report = (line: string): void => display.report(line);
  const options: ReshardOptions = {
    cluster,
    maxPauseMs,
    report,
    onProgress: (progress) => display.show(progress),
    setShardCount:
      folder &&
      (async (count) => {
        await (await import('../../dev/local/local-control.ts')).setShardCount(folder, count, report);
        return loadSettings();
      }),
  };
  if (to !== undefined && flags.plan) {
    const { planReshard } = await import('../../ops/reshard/plan-reshard.ts');
    const result = await planReshard(settings, to, options);
    return { result, text: formatPlan(result), problems: result.problems };
  }
  const { abortReshard, reshard } = await import('../../ops/reshard/reshard.ts');
  if (to === undefined) {
    const result = await abortReshard(settings, options);
    const outcome = result.aborted ? 'The reshard is undone.' : 'No reshard is in progress.';
    return { result, text: `${outcome} Cluster ${result.cluster} has ${counted(result.shards, 'shard')}.` };
  }
  const result = await reshard(settings, to, options);
  return { result, text: formatResult(result, folder !== undefined) };
}

export function reshardCommand(): Command {
  return withSettingsOptions(new Command('reshard'))
    .description('change the number of shards while serving; run it again to resume')
    .option('--to <count>', 'the new number of shards', wholeNumber(1, 1024))
    .option('--cluster <name>', 'the cluster, if there are several')
    .option('--plan', 'show how many rows would move where, and change nothing')
    .addOption(new Option('--abort', 'undo a reshard that has not cut over').conflicts(['to', 'plan']))
    .option('--max-pause <ms>', 'the longest hold on users who move (default: 600)', wholeNumber(20, 1500))
    .option('--json', 'print JSON')
    .action(async (flags: ReshardFlags) => {
      const { result, text, problems = [] } = await run(flags);
      print(flags, result, text);
      if (problems.length > 0) throw new OperatorError(`It would be refused.\n${problems.join('\n')}`);
    });
}
