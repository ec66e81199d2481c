import { shardsOf } from '../config/named-databases.ts';
import type { Settings } from '../config/settings.ts';
import { OperatorError } from '../errors/operator-error.ts';

/**
 * Refuses settings that do not begin with the stored shards, in their order. Shards after those are spares for a
 * reshard, and get no request before it.
 */
export function requireStoredOrder(settings: Settings, cluster: string, stored: readonly string[]): void {
  const shards = shardsOf(settings, cluster) ?? [];
  const names = shards.map(({ name }) => name);
  const missing = stored.find((name) => !names.includes(name));
  if (missing !== undefined) {
    throw new OperatorError(
      `Cluster ${cluster} has data on shard ${missing}, which the settings lack. Add it to clusters.${cluster}.shards. ` +
        'Only "shardweave reshard" changes the number of shards.',
    );
  }
  if (stored.some((name, residue) => names[residue] !== name)) {
    throw new OperatorError(
      `The settings list the shards of cluster ${cluster} as ${names.join(', ')}, but the stored topology is ` +
        `${stored.join(', ')}. List them in that order, and any spares after them.`,
    );
  }
  for (const [i, { name, nodes }] of shards.entries()) {
    const twin = shards.slice(0, i).find((it) => it.nodes.some((a) => nodes.some((b) => a.url === b.url)));
    if (twin)
      throw new OperatorError(
        `Shards ${twin.name} and ${name} have a URL in common. Check clusters.${cluster}.shards.`,
      );
  }
}
