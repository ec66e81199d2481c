import type { Settings } from '../../config/settings.ts';
import type { Placements } from '../../entities/placements.ts';
import { isUserId } from '../user-id.ts';
import { NO_OWNER, type Link } from './link.ts';

/** A sharded row is on its owner's shard, and an unsharded one on the first. */
export function shardLink(placements: Placements, clusters: Settings['clusters']): Link {
  return {
    route({ use, entity, hints: { userId }, spansShards }, destination) {
      if (!placements.of(entity).sharded) destination.owner = NO_OWNER;
      else if (typeof userId === 'string' && isUserId(userId)) destination.owner = userId;
      else if (spansShards) destination.owner = null;
      else {
        const got = typeof userId === 'string' ? 'other text' : userId === null ? 'null' : typeof userId;
        throw new TypeError(
          `${entity?.meta.className ?? 'The data'} is sharded, so a ${use} needs the id of the user who owns the rows, ` +
            `as a decimal string. Got ${got}.`,
        );
      }
    },
    // Rows that share a shard today are judged by where a reshard could put them.
    allowRelation(from, to) {
      if (!Object.hasOwn(clusters, from.database)) return undefined;
      if (placements.of(from.entity).sharded !== placements.of(to.entity).sharded)
        return 'one is sharded and the other is not, so they can be on different shards';
      return from.userId === to.userId
        ? undefined
        : 'they belong to different users, who can be on different shards';
    },
  };
}
