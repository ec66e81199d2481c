import pg from 'pg';
import type { Settings } from '../../../shared/config/settings.ts';
import { failureOf } from '../../../shared/data/postgres/failure.ts';
import { requireStoredOrder } from '../../../shared/data/topology/clusters.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { withMaintenanceLock } from '../cluster/with-maintenance-lock.ts';
import { endEarlierSessions } from './end-earlier-sessions.ts';
import type { Move } from './move.ts';
import { preflight } from './preflight/preflight.ts';
import { removeSpareNodes } from './remove-spare-nodes.ts';
import type { ReshardOptions } from './reshard-options.ts';
import { ReshardRecord } from './reshard-record.ts';
import { runMove, type MoveFigures } from './run-move.ts';
import { surveyCluster, type ClusterSurvey } from './survey-cluster.ts';
import type { Tally } from './tally-rows.ts';
import { targetShards } from './target-shards.ts';

/** With the requests' own retry on top, it stays under a second. */
const MAX_PAUSE_MS = 600;

export interface ReshardResult extends MoveFigures {
  readonly cluster: string;
  readonly from: number;
  readonly to: number;
}

function refuseOther({ cluster, stored }: ClusterSurvey, count: number): void {
  if (!stored) return;
  if (stored.phase === 'aborting')
    throw new OperatorError('An abort was interrupted. Run "shardweave reshard --abort" again first.');
  if (stored.cluster === cluster && stored.to.length === count) return;
  throw new OperatorError(
    `Cluster ${stored.cluster} is being resharded from ${stored.from.length} to ${stored.to.length} shards. ` +
      `Finish that with "shardweave reshard --to ${stored.to.length}", or undo it with --abort.`,
  );
}

async function begin(
  settings: Settings,
  survey: ClusterSurvey,
  count: number,
  { setShardCount, report }: ReshardOptions,
): Promise<{ move: Move; to: string[]; tallies: Tally[] }> {
  const { cluster, names } = survey;
  try {
    if (setShardCount && count > names.length) {
      report('Starting the new nodes');
      settings = await setShardCount(count);
    }
    const to = targetShards(settings, cluster, count);
    requireStoredOrder(settings, cluster, names);
    const move = await survey.moveOf(settings, names, to);
    const { problems, tallies } = await preflight(move);
    if (problems.length > 0) throw new OperatorError(`Nothing was moved.\n${problems.join('\n')}`);
    return { move, to, tallies };
  } catch (error) {
    await setShardCount?.(names.length);
    throw error;
  }
}

function withNextStep(error: unknown, count: number): unknown {
  const isFromDirectory = error instanceof pg.DatabaseError || failureOf(error) !== undefined;
  if (!(error instanceof OperatorError) && !isFromDirectory) return error;
  const message =
    error instanceof OperatorError ? error.message : `The directory: ${(error as Error).message}`;
  return new OperatorError(
    `${message}\nThe reshard is interrupted, and nothing is lost. Run "shardweave reshard --to ${count}" again to go on.`,
    { cause: error },
  );
}

/** Changes a cluster to `count` shards while it serves, or goes on with such a change. */
export function reshard(settings: Settings, count: number, options: ReshardOptions): Promise<ReshardResult> {
  const { report, onProgress = () => {}, maxPauseMs = MAX_PAUSE_MS, setShardCount } = options;
  return withMaintenanceLock(settings, 'reshard', async (directory) => {
    const survey = await surveyCluster(directory, settings, options.cluster, report);
    const { cluster, names, stored } = survey;
    refuseOther(survey, count);
    const record = new ReshardRecord(directory, cluster, onProgress);
    let running: Promise<MoveFigures>;
    if (stored) {
      report(`Going on with the reshard from ${stored.from.length} to ${count} shards`);
      const move = await survey.moveOf(settings, stored.from, stored.to);
      await endEarlierSessions(move);
      running = runMove(move, record, maxPauseMs, { stored });
    } else {
      const current = await removeSpareNodes(settings, survey, options);
      if (count === names.length)
        return { cluster, from: count, to: count, rowsMoved: 0, copySeconds: 0, longestPauseMs: 0 };
      const { move, to, tallies } = await begin(current, survey, count, options);
      await record.begin(names, to);
      running = runMove(move, record, maxPauseMs, { tallies });
    }
    const figures = await running.catch((error: unknown) =>
      Promise.reject(withNextStep(error, count) as Error),
    );
    await setShardCount?.(count);
    return { cluster, from: (stored?.from ?? names).length, to: count, ...figures };
  });
}
