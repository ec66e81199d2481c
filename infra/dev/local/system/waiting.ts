import { setTimeout as sleep } from 'node:timers/promises';

/** Polls a condition, and tells whether it came true in time. */
export async function waitUntil(
  condition: () => boolean | Promise<boolean>,
  timeoutMs: number,
): Promise<boolean> {
  const deadline = performance.now() + timeoutMs;
  for (let pause = 10; !(await condition()); pause = Math.min(pause * 1.3, 100)) {
    if (performance.now() > deadline) return false;
    await sleep(pause);
  }
  return true;
}

/** `Promise.all`, but it fails only once all have ended, so that a clean-up cannot overtake a start. */
export async function settleAll(work: (Promise<unknown> | undefined)[]): Promise<void> {
  for (const result of await Promise.allSettled(work.filter((it) => it !== undefined))) {
    if (result.status === 'rejected') throw result.reason;
  }
}
