import type { InstanceState } from '../../../gateway/subgraphs/instance.ts';

interface Candidate {
  readonly state: InstanceState;
  readonly inFlight: number;
}

const UNREADY = 2 ** 24;
const TRIED = 2 ** 25;

/**
 * The least busy instance, preferring those that this call has not tried, then those that are ready; `turn` breaks ties.
 * An unready one is a last resort: it may be draining or just back, and if it is dead it refuses at once.
 */
export function chooseInstance<T extends Candidate>(
  instances: readonly T[],
  tried: readonly T[],
  turn: number,
): T | undefined {
  let best: T | undefined;
  let bestRank = Infinity;
  for (let step = 0; step < instances.length; step++) {
    const instance = instances[(turn + step) % instances.length];
    if (instance === undefined || instance.state === 'frozen') continue;
    const rank =
      instance.inFlight + (instance.state === 'ready' ? 0 : UNREADY) + (tried.includes(instance) ? TRIED : 0);
    if (rank < bestRank) {
      best = instance;
      bestRank = rank;
    }
  }
  return best;
}
