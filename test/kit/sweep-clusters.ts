import { discardRoot } from './discard-root.ts';
import { temporaryRoot } from './temporary-root.ts';

/** Vitest's global setup: a run gets a temporary folder of its own, and no cluster in it outlives the run. */
export default function sweepClusters() {
  const root = temporaryRoot('shardweave-test-');
  return () => discardRoot(root);
}
