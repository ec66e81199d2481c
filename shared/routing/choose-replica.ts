import type { Settings } from '../config/settings.ts';

export interface Candidate {
  readonly weight: number;
  /** Calls of this process that use or await one of its connections. */
  readonly load: number;
}

function atPoint<C extends Candidate>(
  candidates: readonly C[],
  point: (total: number) => number,
): C | undefined {
  let left = point(candidates.reduce((total, { weight }) => total + weight, 0));
  return candidates.find(({ weight }) => (left -= weight) < 0);
}

/**
 * Picks among replicas that can all answer, in proportion to their weights. One of weight 0 is never picked.
 * @param turn Counts the calls.
 */
export function chooseReplica<C extends Candidate>(
  candidates: readonly C[],
  choice: Settings['database']['replicaChoice'],
  turn: number,
  random: () => number = Math.random,
): C | undefined {
  if (choice === 'random') return atPoint(candidates, (total) => random() * total);
  if (choice === 'round-robin') return atPoint(candidates, (total) => turn % total);
  // Idle replicas tie, whatever their weights, and share the reads as in a round robin.
  const strain = ({ load, weight }: C): number => (weight === 0 ? Infinity : load / weight);
  const least = Math.min(...candidates.map(strain));
  return atPoint(
    candidates.filter((it) => strain(it) === least),
    (total) => turn % total,
  );
}
