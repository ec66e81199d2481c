import type { Settings } from '../../../shared/config/settings.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { withMaintenanceLock } from '../cluster/with-maintenance-lock.ts';
import { undoMove } from './cleanup/undo-move.ts';
import { endEarlierSessions } from './end-earlier-sessions.ts';
import { removeSpareNodes } from './remove-spare-nodes.ts';
import type { ReshardOptions } from './reshard-options.ts';
import { ReshardRecord } from './reshard-record.ts';
import { surveyCluster } from './survey-cluster.ts';

/** Undoes a reshard that has not passed its cutover. A shard that was to join need not be up. */
export function abortReshard(
  settings: Settings,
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
