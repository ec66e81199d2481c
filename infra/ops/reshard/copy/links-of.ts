import type { Move } from '../move.ts';
import { namePrefix } from '../name-prefix.ts';
import type { ShardDatabase } from '../shard-database.ts';
import { streamsBetween } from '../streams-between.ts';

/** One tenant's stream between two shards. */
export interface Link {
  /** Of its publication and slot on the source, and of its subscription on the target. */
  readonly name: string;
  readonly source: ShardDatabase;
  readonly target: ShardDatabase;
}

export function linksOf(move: Move, databases: readonly ShardDatabase[]): Link[] {
  return [...Map.groupBy(databases, ({ tenant }) => tenant.id)].flatMap(([tenantId, own]) => {
    const on = (residue: number): ShardDatabase =>
      own.find(({ shard }) => shard.residue === residue) as ShardDatabase;
    return streamsBetween(move).map(({ source, target }) => ({
      name: `${namePrefix(move)}${tenantId}_${source}_${target}`,
      source: on(source),
      target: on(target),
    }));
  });
}
