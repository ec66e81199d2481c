import { setTimeout as sleep } from 'node:timers/promises';
import { hasCode } from '../../../../shared/platform/api-error.ts';

/** Long enough for a failover, or the last step of a reshard. */
const PATIENCE_MS = 30_000;
const PAUSE_MS = 250;

/** Repeats idempotent work while something that it needs is unavailable. */
export async function outlastOutage<T>(
  work: () => Promise<T>,
  onFailure: (error: Error) => void = () => {},
): Promise<T> {
  for (let giveUpAt: number | undefined; ; await sleep(PAUSE_MS)) {
    try {
      return await work();
    } catch (error) {
      giveUpAt ??= performance.now() + PATIENCE_MS;
      if (!hasCode(error, 'UNAVAILABLE') || performance.now() > giveUpAt) throw error;
      onFailure(error);
    }
  }
}
