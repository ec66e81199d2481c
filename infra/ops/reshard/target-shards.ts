import type { Settings } from '../../../shared/config/settings.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';

/** The first `count` shards of the settings. */
export function targetShards(settings: Settings, cluster: string, count: number): string[] {
  const names = settings.clusters[cluster]?.shards.map(({ name }) => name) ?? [];
  if (names.length >= count) return names.slice(0, count);
  throw new OperatorError(
    `The settings list ${names.length} shards for cluster ${cluster}. Add ${count - names.length} more at the end of clusters.${cluster}.shards, for this command and for every serving process.`,
  );
}
