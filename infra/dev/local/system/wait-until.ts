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
