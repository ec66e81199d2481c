import { nodeUseOf } from '../../../shared/config/named-databases.ts';
import type { Connection } from '../../../shared/data/postgres/connection.ts';
import { directoryMigrations, type MigrationSet } from '../../../shared/data/postgres/migration-sets.ts';
import { readSnapshot, timelinesOf } from '../../../shared/data/topology/directory-snapshot.ts';
import type { NodeSettings } from '../../../shared/data/topology/replica-set.ts';
import { readReshardProgress, type ReshardProgress } from '../../../shared/data/topology/reshard-state.ts';
import {
  adviceOn,
  directoryNodes,
  surveyNodes,
  withConnection,
  type Survey,
  type SurveyedNode,
} from '../cluster/nodes.ts';
import { migrationHistory } from '../migrate/migration-history.ts';
import type { BackendSettings } from '../subgraphs/registered-subgraphs.ts';
import { migrationSets, subgraphsOf } from '../subgraphs/stored-subgraphs.ts';

const ANSWER_MS = 3000;

export interface NodeStatus extends NodeSettings {
  /** `outdated` is a node on an older timeline, such as a replaced primary. */
  readonly state: 'up' | 'down' | 'disconnected' | 'outdated';
  readonly timeline?: number;
  readonly lagBytes?: number;
}

export interface GroupStatus {
  readonly primary: NodeStatus | null;
  /** Every other node, also one that is down. */
  readonly replicas: NodeStatus[];
  /** Of the default tenant. Null while no node answers. */
  readonly migrations: { applied: number; pending: string[] } | null;
}

export interface ClusterStatus {
  readonly shards: (GroupStatus & {
    name: string;
    cluster: string;
    epoch: number | null;
    residue: number | null;
  })[];
  /** The named ones. */
  readonly databases: (GroupStatus & { name: string; legacy: boolean })[];
  readonly directory: GroupStatus;
  readonly reshard: ReshardProgress | null;
  /** What to change for nodes that answer, but that `serve` cannot use as they are. */
  readonly advice: string[];
}

function nodeStatus({ view }: Survey, node: SurveyedNode): NodeStatus {
  const { name, url, state } = node;
  if (!state) return { name, url, state: 'down' };
  // Without positions on both sides there is no timeline or lag to compare.
  if (state.role === 'replica' && (node.withheld ?? view.primary?.withheld))
    return { name, url, state: 'up' };
  const { timeline, streaming, lsn } = state;
  if (!view.followers.includes(node))
    return { name, url, state: node === view.primary ? 'up' : 'outdated', timeline };
  const lag = view.primary?.state && { lagBytes: Math.max(0, view.primary.state.lsn - lsn) };
  return { name, url, state: streaming ? 'up' : 'disconnected', timeline, ...lag };
}

async function onAnyNode<T>(
  { view }: Survey,
  work: (connection: Connection) => Promise<T>,
): Promise<T | undefined> {
  const node = view.primary ?? view.followers[0];
  return node && withConnection(node.url, { answerMs: ANSWER_MS }, work).catch(() => undefined);
}

async function groupStatus(survey: Survey, sets: readonly MigrationSet[]): Promise<GroupStatus> {
  const migrations = await onAnyNode(survey, async (connection) => {
    const { applied, pending } = await migrationHistory(connection, sets);
    return { applied: applied.length, pending };
  });
  const { primary } = survey.view;
  return {
    primary: primary ? nodeStatus(survey, primary) : null,
    replicas: survey.nodes.filter((node) => node !== primary).map((node) => nodeStatus(survey, node)),
    migrations: migrations ?? null,
  };
}

/** What the databases say about themselves. Nodes that are down are listed as such. */
export async function clusterStatus(settings: BackendSettings): Promise<ClusterStatus> {
  const survey = await surveyNodes(directoryNodes(settings));
  const snapshot = await onAnyNode(survey, (connection) => readSnapshot(connection));
  const subgraphs = await subgraphsOf(settings);
  const advice = adviceOn(survey, settings.database);
  const statusOf = async (
    cluster: string,
    name: string,
    nodes: readonly NodeSettings[],
    sets: MigrationSet[],
  ): Promise<GroupStatus> => {
    const group = await surveyNodes(nodes, timelinesOf(snapshot?.timelines ?? [], cluster, name));
    advice.push(...adviceOn(group, nodeUseOf(settings, cluster)));
    return groupStatus(group, sets);
  };
  const sharded = Object.entries(settings.clusters).flatMap(([cluster, { shards }]) => {
    const stored = snapshot?.topologies[cluster];
    return shards.map(async ({ name, nodes }) => {
      const residue = stored?.shards.indexOf(name) ?? -1;
      const group = await statusOf(cluster, name, nodes, migrationSets(subgraphs.get(cluster) ?? []));
      return { name, cluster, epoch: stored?.epoch ?? null, residue: residue < 0 ? null : residue, ...group };
    });
  });
  const named = Object.entries(settings.databases).map(async ([name, { nodes, legacy }]) => {
    const stored = subgraphs.get(name);
    return { name, legacy, ...(await statusOf(name, name, nodes, stored ? migrationSets(stored) : [])) };
  });
  const [directory, shards, databases, reshard] = await Promise.all([
    groupStatus(survey, [directoryMigrations]),
    Promise.all(sharded),
    Promise.all(named),
    onAnyNode(survey, readReshardProgress),
  ]);
  return { shards, databases, directory, reshard: reshard ?? null, advice: [...new Set(advice)].sort() };
}
