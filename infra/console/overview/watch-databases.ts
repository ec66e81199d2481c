import type { ClusterStatus } from '../../ops/status/cluster-status.ts';
import { Latest } from './latest.ts';

const CALM_MS = 10_000;
const TROUBLED_MS = 1500;

function isCalm({ shards, databases, directory, reshard }: ClusterStatus): boolean {
  return (
    reshard === null &&
    [...shards, ...databases, directory].every(
      ({ primary, replicas }) => primary && replicas.every(({ state }) => state === 'up'),
    )
  );
}

/**
 * A survey opens new connections to every node, so a calm cluster gets few.
 * @param signs What the serving processes see through their own probes. A change there calls for a survey at once.
 */
export function watchDatabases(
  survey: () => Promise<ClusterStatus>,
  signs: () => string,
): Latest<ClusterStatus> {
  let surveyed: string | undefined;
  return new Latest(
    (status) => (isCalm(status) && signs() === surveyed ? CALM_MS : TROUBLED_MS),
    () => {
      surveyed = signs();
      return survey();
    },
  );
}
