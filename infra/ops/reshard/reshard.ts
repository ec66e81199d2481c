import pg from 'pg';
import { failureOf } from '../../../shared/data/postgres/failure.ts';
import { requireStoredOrder } from '../../../shared/data/topology/clusters.ts';
import type { ReshardProgress } from '../../../shared/data/topology/reshard-state.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { withMaintenanceLock } from '../cluster/maintenance-lock.ts';
import { withServer } from '../cluster/nodes.ts';
import type { BackendSettings } from '../subgraphs/registered-subgraphs.ts';
import { undoMove } from './end-move.ts';
import { namePrefix, openDatabases, requireTopology, type Move } from './move.ts';
import { preflight } from './preflight.ts';
import { ReshardRecord } from './reshard-record.ts';
import { runMove, type MoveFigures } from './run-move.ts';
import { surveyCluster, type ClusterSurvey } from './survey-cluster.ts';
import type { RowTally } from './tally-rows.ts';

const TERMINATE_WAIT_MS = 5000;
/** With the requests' own retry on top, it stays under a second. */
const MAX_PAUSE_MS = 600;

export interface ReshardOptions {
  /** Needed only if there are several. */
  readonly cluster?: string | undefined;
  /** The longest that one attempt may hold up the users who move. */
  readonly maxPauseMs?: number | undefined;
  readonly report: (line: string) => void;
  readonly onProgress?: (progress: ReshardProgress) => void;
  /** For a local cluster: starts or removes nodes until there are `count` shards, and gives the new settings. */
  readonly setShardCount?: ((count: number) => Promise<BackendSettings>) | undefined;
}

/** The first `count` shards of the settings. */
function targetShards(settings: BackendSettings, cluster: string, count: number): string[] {
  const names = settings.clusters[cluster]?.shards.map(({ name }) => name) ?? [];
  if (names.length >= count) return names.slice(0, count);
  throw new OperatorError(
    `The settings list ${names.length} shards for cluster ${cluster}. Add ${count - names.length} more at the end of clusters.${cluster}.shards, for this command and for every serving process.`,
  );
}

/** A statement of a coordinator that was killed runs on to its end, and could undo what the next one does. */
async function endEarlierSessions(move: Move): Promise<void> {
  const text = `select pg_terminate_backend(pid, ${TERMINATE_WAIT_MS}) from pg_stat_activity where application_name = $1`;
  await Promise.all(
    move.shards.map(({ url }) =>
      withServer(url, undefined, (it) => it.rows(text, [`${namePrefix(move)}coordinator`])),
    ),
  );
}

/** Removes the empty local nodes that a run left when it was killed before its record was made, or after it was ended. */
async function removeSpareNodes(
  settings: BackendSettings,
  survey: ClusterSurvey,
  { setShardCount }: ReshardOptions,
): Promise<BackendSettings> {
  if (!setShardCount) return settings;
  const { names, epoch } = survey;
  // To a directory that was restored from before a reshard, shards with users would look like spares.
  const move = await survey.moveOf(settings, names, names);
  using databases = await openDatabases(move, move.tenants.slice(0, 1));
  await requireTopology(databases, { epoch, modulus: names.length });
  return await setShardCount(names.length);
}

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
  settings: BackendSettings,
  survey: ClusterSurvey,
  count: number,
  { setShardCount, report }: ReshardOptions,
): Promise<{ move: Move; to: string[]; tallies: RowTally[] }> {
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
    if (!tallies || problems.length > 0)
      throw new OperatorError(`Nothing was moved.\n${problems.join('\n')}`);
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
export function reshard(
  settings: BackendSettings,
  count: number,
  options: ReshardOptions,
): Promise<ReshardResult> {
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

/** Undoes a reshard that has not passed its cutover. A shard that was to join need not be up. */
export function abortReshard(
  settings: BackendSettings,
  options: ReshardOptions,
): Promise<{ cluster: string; shards: number; aborted: boolean }> {
  const { cluster: named, report, onProgress = () => {}, setShardCount } = options;
  return withMaintenanceLock(settings, 'reshard', async (directory) => {
    const survey = await surveyCluster(directory, settings, named, report);
    const { cluster, names } = survey;
    const stored = survey.stored?.cluster === cluster ? survey.stored : undefined;
    if (stored) {
      const { from, to } = stored;
      if (names.length === to.length) {
        throw new OperatorError(
          `It is too late to abort: cluster ${cluster} already runs on ${to.length} shards. ` +
            `Finish with "shardweave reshard --to ${to.length}", and then reshard back to ${from.length}.`,
        );
      }
      const move = await survey.moveOf(settings, from, to, from.length);
      await endEarlierSessions(move);
      await undoMove(move, new ReshardRecord(directory, cluster, onProgress), stored);
      await setShardCount?.(names.length);
    } else await removeSpareNodes(settings, survey, options);
    return { cluster, shards: names.length, aborted: stored !== undefined };
  });
}
