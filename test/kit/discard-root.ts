import { globSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { DataFolder } from '../../infra/dev/local/folder/data-folder.ts';
import { discardCluster } from '../../infra/dev/local/throwaway.ts';

const CLUSTERS = ['*/cluster.json', '*/*/cluster.json', '*/.shardweave/cluster.json'];

/** Deletes what `temporaryRoot` made, after stopping every cluster in it. */
export async function discardRoot(root: string) {
  for (const file of globSync(CLUSTERS, { cwd: root }))
    await discardCluster(new DataFolder(join(root, dirname(file))));
  rmSync(root, { recursive: true, force: true });
}
