import type { Settings } from '../../../shared/config/settings.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import { asOperator } from './as-operator.ts';

/** Runs each subgraph's `warm`, and gives the names of those that have one. */
export function warmCache(settings: Settings, tenant: string | undefined): Promise<string[]> {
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
