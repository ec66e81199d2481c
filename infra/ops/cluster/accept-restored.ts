import { shardsOf } from '../../../shared/config/named-databases.ts';
import type { Settings } from '../../../shared/config/settings.ts';
import { Connection } from '../../../shared/data/postgres/connection.ts';
import { raiseTimeline, readNodeState } from '../../../shared/data/postgres/node-state.ts';
import {
  readSnapshot,
  timelinesOf,
  type DirectorySnapshot,
  type StoredTopology,
} from '../../../shared/data/topology/directory-snapshot.ts';
import { OperatorError } from '../../../shared/platform/operator-error.ts';
import {
  directoryNodes,
  findDirectory,
  primaryOf,
  surveyNodes,
  withConnection,
  type Survey,
} from './nodes.ts';
import { requireKnown } from './require-known.ts';
import { readOwnership } from './shard-database.ts';

type Confirm = (question: string) => Promise<void>;

/**
 * The minutes since 1970. What the directory and running processes remember of a restored directory cannot be asked,
 * so its new timeline must be above any that an earlier acceptance and the failovers since have reached.
 */
const timelineByClock = (): number => Math.floor(Date.now() / 60_000);

async function requireFit(
  name: string,
  primary: Connection,
  { id, epoch, shards }: StoredTopology,
): Promise<void> {
  const owned = await readOwnership(primary);
  const residue = shards.indexOf(name);
  if (!owned || (owned.clusterId ?? id) !== id || owned.residue !== residue)
    throw new OperatorError(
      `This server does not hold ${name}. Restore a backup of ${name}, and check its URL.`,
    );
  if (owned.epoch !== epoch || owned.modulus !== shards.length) {
    throw new OperatorError(
      `This backup of ${name} is of epoch ${owned.epoch}, and a reshard has since led to epoch ${epoch}. ` +
        'Restore a later one, or the directory and every shard from before that reshard.',
    );
  }
}

function refuseLaterReplica({ view: { outdatedPrimary, followers } }: Survey): void {
  if (!outdatedPrimary || !followers[0]) return;
  throw new OperatorError(
    `${followers[0].name} has later data than ${outdatedPrimary.name}. Promote it, or stop it and make it anew from ${outdatedPrimary.name}.`,
  );
}

async function acceptShard(
  settings: Settings,
  name: string,
  directory: Connection,
  confirm: Confirm,
): Promise<string> {
  const { topologies, timelines } = (await readSnapshot(directory)) as DirectorySnapshot;
  requireKnown('shard', name, ['directory', ...Object.values(topologies).flatMap(({ shards }) => shards)]);
  const candidates = Object.entries(topologies).filter(([, { shards }]) => shards.includes(name));
  for (const [cluster, topology] of candidates) {
    const nodes = shardsOf(settings, cluster)?.find((shard) => shard.name === name)?.nodes ?? [];
    const survey = await surveyNodes(nodes, timelinesOf(timelines, cluster, name));
    const { outdatedPrimary, lineage } = survey.view;
    if (!outdatedPrimary || !lineage) {
      primaryOf(name, survey);
      continue;
    }
    refuseLaterReplica(survey);
    // Without the records, the usual rules refuse two primaries, and a pooler.
    const node = primaryOf(name, await surveyNodes(nodes));
    await withConnection(node.url, {}, async (primary) => {
      await requireFit(name, primary, topology);
      await confirm(
        `Serve ${name} from ${node.name}? What was written to ${name} after its backup is given up.`,
      );
      await raiseTimeline(primary, lineage.timeline + 1);
    });
    return node.name;
  }
  throw new OperatorError(
    `${name} has a current primary, so there is nothing to accept. If the directory was restored too, ` +
      'it has forgotten the failover: run "shardweave accept directory" first.',
  );
}

/**
 * Has every process, running or not, serve a shard or the directory from a primary that was restored from before a
 * failover. Gives that node's name.
 */
export async function acceptRestored(settings: Settings, name: string, confirm: Confirm): Promise<string> {
  if (name !== 'directory')
    return withConnection(await findDirectory(settings), {}, (directory) =>
      acceptShard(settings, name, directory, confirm),
    );
  const survey = await surveyNodes(directoryNodes(settings));
  refuseLaterReplica(survey);
  const node = primaryOf(name, survey);
  return withConnection(node.url, {}, async (primary) => {
    await confirm(
      `Serve the directory from ${node.name}? What was written to it after its backup is given up.`,
    );
    const { timeline } = await readNodeState(primary);
    await raiseTimeline(primary, Math.max(timeline + 1, timelineByClock()));
    return node.name;
  });
}
