import type { ClusterStatus, GroupStatus, NodeStatus } from '../../ops/status/cluster-status.ts';
import { Daemon } from './folder/daemon.ts';
import { isGateway, type DataFolder } from './folder/data-folder.ts';
import { LocalStorage } from './local-storage.ts';

export interface ProcessReport {
  name: string;
  url: string;
  opsUrl?: string;
  /** Null while it is stopped. */
  pid: number | null;
}

export type NodeReport = NodeStatus & Partial<Pick<ProcessReport, 'pid'>>;

export interface GroupReport extends GroupStatus {
  primary: NodeReport | null;
  replicas: NodeReport[];
}

/** What `status` prints. Only a local cluster has pids, processes and Redis. */
export interface StatusReport extends ClusterStatus {
  gateways?: ProcessReport[];
  subgraphs?: ProcessReport[];
  shards: (GroupReport & ClusterStatus['shards'][number])[];
  directory: GroupReport;
  redis?: ProcessReport | null;
}

const httpUrl = (port: number): string => `http://127.0.0.1:${port}`;

/** Adds to what the databases report the pids, the processes, and the role of a primary that is down. */
export async function localStatus(folder: DataFolder, reported: ClusterStatus): Promise<StatusReport> {
  const storage = await LocalStorage.open(folder, () => {});
  const { processes } = storage.state;
  const pid = (name: string): number | null => new Daemon(folder, name).pid ?? null;

  function withPids<Group extends GroupStatus>(group: Group): Group & GroupReport {
    const nodes = [group.primary ?? [], group.replicas]
      .flat()
      .map((node) => ({ ...node, pid: pid(node.name) }));
    const primaryName = (group.primary ?? storage.find(nodes[0]!.name)?.group.primary)?.name;
    const primary = nodes.find(({ name }) => name === primaryName) ?? null;
    return { ...group, primary, replicas: nodes.filter((node) => node !== primary) };
  }

  function processReport(
    { name, port }: { name: string; port: number },
    host: { name: string; opsPort: number },
  ): ProcessReport {
    return { name, url: httpUrl(port), opsUrl: httpUrl(host.opsPort), pid: pid(host.name) };
  }

  const gateways = processes.filter(isGateway);
  return {
    gateways: gateways.map((gateway) => processReport(gateway, gateway)),
    subgraphs: gateways.flatMap((gateway) =>
      gateway.subgraphs.map((subgraph) =>
        processReport(subgraph, processes.find(({ name }) => name === subgraph.name) ?? gateway),
      ),
    ),
    ...reported,
    shards: reported.shards.map(withPids),
    directory: withPids(reported.directory),
    redis: storage.redis ? { name: 'redis', url: storage.redis.url, pid: pid('redis') } : null,
  };
}
