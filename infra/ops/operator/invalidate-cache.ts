import type { Settings } from '../../../shared/config/settings.ts';
import { EVERYTHING } from '../../../shared/data/cache/change-feed.ts';
import { logChanged } from '../../../shared/data/cache/change-log.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { asOperator } from './as-operator.ts';
import { onEachPrimary } from './on-each-primary.ts';

/** Within a second, no process serves what it had cached for the tenant. Gives the shards' names. */
export function invalidateCache(settings: Settings, tenant: string | undefined): Promise<string[]> {
  return asOperator(settings, tenant, async ({ storage, scope }) => {
    const { results, down } = await onEachPrimary(storage, scope.tenant, (connection, shard) =>
      logChanged(connection, [EVERYTHING]).then(() => shard),
    );
    if (down.length > 0)
      throw new OperatorError(
        `No primary answers on ${down.join(', ')}. The other shards are done; run this again once it is back.`,
      );
    return results;
  });
}
