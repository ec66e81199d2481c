import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';

type Truthy<T> = Exclude<T, false | 0 | '' | null | undefined>;

interface Patience {
  readonly timeoutMs?: number;
  readonly intervalMs?: number;
}

/**
 * Waits for a condition or a value: calls `check` until it gives something truthy, and gives that. An empty list
 * does not count, and neither does a throw. At the deadline it throws the last failure.
 */
export function eventually<T>(check: () => T | Promise<T>, patience?: Patience): Promise<Truthy<T>> {
  return retry(async () => {
    const result = await check();
    if (result && !(Array.isArray(result) && result.length === 0)) return result as Truthy<T>;
    const hint = result === undefined ? '\nFor a check that fails by throwing, use eventuallyPasses.' : '';
    throw new Error(`Still ${inspect(result)} at the deadline: ${check.toString()}${hint}`);
  }, patience);
}

/**
 * Waits for assertions: calls `check` until it does not throw, and gives its result, whatever that is. A boolean is
 * refused, since a condition given here would pass while it is false.
 */
export async function eventuallyPasses<T>(check: () => T | Promise<T>, patience?: Patience): Promise<T> {
  const result = await retry(check, patience);
  if (typeof result === 'boolean')
    throw new TypeError(`For a condition, use eventually: ${check.toString()}`);
  return result;
}

async function retry<T>(
  attempt: () => T | Promise<T>,
  { timeoutMs = 30_000, intervalMs = 25 }: Patience = {},
) {
  const deadline = performance.now() + timeoutMs;
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      if (performance.now() > deadline) throw error;
    }
    await sleep(intervalMs);
  }
}
