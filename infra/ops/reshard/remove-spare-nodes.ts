import type { Settings } from '../../../shared/config/settings.ts';
import { openDatabases } from './open-databases.ts';
import { requireTopology } from './require-topology.ts';
import type { ReshardOptions } from './reshard-options.ts';
import type { ClusterSurvey } from './survey-cluster.ts';

/** Removes the empty local nodes that a run left when it was killed before its record was made, or after it was ended. */
export async function removeSpareNodes(
  settings: Settings,
  survey: ClusterSurvey,
  { setShardCount }: ReshardOptions,
): Promise<Settings> {
  if (!setShardCount) return settings;
  const { names, epoch } = survey;
  // To a directory that was restored from before a reshard, shards with users would look like spares.
  const move = await survey.moveOf(settings, names, names);
  using databases = await openDatabases(move, move.tenants.slice(0, 1));
  await requireTopology(databases, { epoch, modulus: names.length });
  return await setShardCount(names.length);
}
