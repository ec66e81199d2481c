import { shardsOf } from '../../../shared/config/named-databases.ts';
import type { Settings } from '../../../shared/config/settings.ts';
import type { Lineage } from '../../../shared/data/topology/replica-set-view.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { primaryOf, surveyNodes } from '../cluster/survey-nodes.ts';
import type { LocatedShard } from './move.ts';

/** Finds the primary of each shard. `failures` is indexed by residue, like `names`. */
export async function locateShards(
  settings: Settings,
  cluster: string,
  names: readonly string[],
  timelines: readonly Lineage[],
): Promise<{ shards: LocatedShard[]; failures: Map<number, OperatorError> }> {
  const failures = new Map<number, OperatorError>();
  const located = names.map(async (name, residue): Promise<LocatedShard[]> => {
    try {
      const nodes = shardsOf(settings, cluster)?.find((shard) => shard.name === name)?.nodes;
      if (!nodes)
        throw new OperatorError(`The settings lack shard ${name}. Add it to clusters.${cluster}.shards.`);
      const survey = await surveyNodes(nodes, timelines);
      const { url } = primaryOf(`Shard ${name}`, survey);
      return [{ name, residue, nodes: survey.nodes, url, lineage: survey.view.lineage as Lineage }];
    } catch (error) {
      if (!(error instanceof OperatorError)) throw error;
      failures.set(residue, error);
      return [];
    }
  });
  return { shards: (await Promise.all(located)).flat(), failures };
}
