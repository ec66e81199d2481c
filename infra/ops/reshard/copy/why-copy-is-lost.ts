import { isDeepStrictEqual } from 'node:util';
import type { Move } from '../move.ts';
import { openDatabases } from '../open-databases.ts';
import type { StoredReshard } from '../reshard-record.ts';
import { lossOf } from './link-watch.ts';
import { linksOf } from './links-of.ts';

/** Why an earlier run's copy cannot be continued, if so. */
export async function whyCopyIsLost(move: Move, { lineages }: StoredReshard): Promise<string | undefined> {
  // A promoted source has no slots. A promoted target may lack rows that its source counts as delivered.
  const replaced = move.shards.find(({ name, lineage }) => !isDeepStrictEqual(lineage, lineages[name]));
  if (replaced) return `Shard ${replaced.name} has had a failover.`;
  for (const tenant of move.tenants) {
    using databases = await openDatabases(move, [tenant]);
    for (const link of linksOf(move, databases)) {
      const loss = await lossOf(link);
      if (loss) return loss;
    }
  }
  return undefined;
}
