import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { findDirectory, withConnection } from '../cluster/nodes.ts';
import type { BackendSettings } from '../subgraphs/registered-subgraphs.ts';
import { preflight } from './preflight.ts';
import type { ReshardOptions } from './reshard.ts';
import { surveyCluster, type ClusterSurvey } from './survey-cluster.ts';
import { sumOfRows, type RowTally } from './tally-rows.ts';

export interface ReshardPlan {
  readonly cluster: string;
  readonly from: number;
  readonly to: number;
  /** Both are null, and `moves` is empty, if a problem kept the rows from being counted. */
  readonly rowsMoving: number | null;
  readonly rowsStaying: number | null;
  /** Summed over tenants. */
  readonly moves: { from: string; to: string; rows: number; tables: Record<string, number> }[];
  /** What would stop it. */
  readonly problems: string[];
}

/** Counts and checks, and changes nothing. Shards that are not in the settings yet go unchecked. */
export async function planReshard(
  settings: BackendSettings,
  count: number,
  options: ReshardOptions,
): Promise<ReshardPlan> {
  const url = await findDirectory(settings);
  return withConnection(url, {}, async (directory) =>
    plan(settings, await surveyCluster(directory, settings, options.cluster, options.report), count, options),
  );
}

async function plan(
  settings: BackendSettings,
  survey: ClusterSurvey,
  count: number,
  options: ReshardOptions,
): Promise<ReshardPlan> {
  const { cluster, names, stored } = survey;
  if (stored)
    throw new OperatorError(
      `Cluster ${stored.cluster} is being resharded. "shardweave status" shows how far that is.`,
    );
  const listed = (settings.clusters[cluster]?.shards ?? []).slice(0, count).map(({ name }) => name);
  if (listed.length < count && !options.setShardCount)
    options.report(
      `Before the reshard, add ${count - listed.length} more at the end of clusters.${cluster}.shards.`,
    );
  const { problems, tallies } = await preflight({
    ...(await survey.moveOf(settings, names, listed)),
    to: count,
  });
  const change = { cluster, from: names.length, to: count };
  if (!tallies) return { ...change, rowsMoving: null, rowsStaying: null, moves: [], problems };
  const nameOf = (residue: number): string => names[residue] ?? listed[residue] ?? `shard${residue}`;
  const moving = tallies.filter(({ source, target }) => source !== target);
  moving.sort((a, b) => a.source - b.source || a.target - b.target);
  const moves = Array.from(
    Map.groupBy(moving, ({ source, target }) => `${source} ${target}`).values(),
    (own) => ({
      from: nameOf((own[0] as RowTally).source),
      to: nameOf((own[0] as RowTally).target),
      rows: sumOfRows(own),
      tables: Object.fromEntries(
        Array.from(
          Map.groupBy(own, ({ table }) => table),
          ([table, all]) => [table, sumOfRows(all)],
        ),
      ),
    }),
  );
  const rowsMoving = sumOfRows(moving);
  return { ...change, rowsMoving, rowsStaying: sumOfRows(tallies) - rowsMoving, moves, problems };
}
