import { logChanged } from '../../../shared/data/cache/change-log.ts';
import { EVERYTHING } from '../../../shared/data/cache/change-marks.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import type { BackendSettings } from '../subgraphs/registered-subgraphs.ts';
import { asOperator, onEachPrimary } from './operator-session.ts';

/** Runs each subgraph's `warm`, and gives the names of those that have one. */
export function warmCache(settings: BackendSettings, tenant: string | undefined): Promise<string[]> {
  if (!settings.cache.enabled)
    throw new OperatorError('The cache is off (cache.enabled), so there is nothing to warm.');
  return asOperator(settings, tenant, async ({ storage, host, scope }) => {
    const { redis } = storage;
    const needRedis = (answer: unknown): void => {
      if (answer === undefined)
        throw new OperatorError('Warming fills Redis, which is not configured or does not answer.');
    };
    needRedis(redis?.upSince);
    const warmed: string[] = [];
    for (const [name, subgraph] of host.subgraphs) {
      if (!subgraph.definition.warm) continue;
      await subgraph.definition.warm(subgraph.contextOf(scope));
      warmed.push(name);
    }
    // Nobody waits for a fill, but Redis answers in order.
    needRedis(await redis?.attempt((client) => client.ping()));
    return warmed;
  });
}

/** Within a second, no process serves what it had cached for the tenant. Gives the shards' names. */
export async function invalidateCache(
  settings: BackendSettings,
  tenant: string | undefined,
): Promise<string[]> {
  const { results, down } = await onEachPrimary(settings, tenant, (connection, shard) =>
    logChanged(connection, [EVERYTHING]).then(() => shard),
  );
  if (down.length > 0)
    throw new OperatorError(
      `No primary answers on ${down.join(', ')}. The other shards are done; run this again once it is back.`,
    );
  return results;
}
