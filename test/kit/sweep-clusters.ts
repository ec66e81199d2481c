import { chmodSync, globSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { DataFolder } from '../../infra/local/state/data-folder.ts';
import { discardCluster } from '../../infra/local/throwaway/discard-cluster.ts';

/** Vitest's global setup: a run gets a temporary folder of its own, and no cluster in it outlives the run. */
export default function sweepClusters() {
  const root = mkdtempSync(join(tmpdir(), 'shardweave-test-'));
  chmodSync(root, 0o755);
  process.env.NODE_COMPILE_CACHE ??= join(tmpdir(), 'node-compile-cache');
  process.env.TMPDIR = root;
  return async () => {
    for (const file of globSync(['*/cluster.json', '*/*/cluster.json', '*/.shardweave/cluster.json'], {
      cwd: root,
    })) {
      await discardCluster(new DataFolder(join(root, dirname(file))));
    }
    rmSync(root, { recursive: true, force: true });
  };
}
