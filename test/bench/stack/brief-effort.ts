import type { Effort } from '../scenario.ts';

/** For scenarios of many pairs, each of which is one cheap query that soon runs steadily. */
export function briefEffort(given: Effort): Effort {
  return { ...given, roundMs: given.roundMs / 2, warmUpMs: given.warmUpMs / 8 };
}
