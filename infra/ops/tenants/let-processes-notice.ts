import { setTimeout as sleep } from 'node:timers/promises';

/** Two polls of the directory. */
const NOTICE_MS = 1100;

/** Waits until every process that can reach the directory has seen a change to it, and `thenMs` more. */
export function letProcessesNotice(thenMs = 0): Promise<void> {
  return sleep(NOTICE_MS + thenMs);
}

/** What a request that began under the old settings of its tenant is given to finish, before they stop being true. */
export const IN_FLIGHT_MS = 1000;
