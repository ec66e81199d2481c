import type { ClusterStatus, GroupStatus } from '../../ops/status/cluster-status.ts';
import { LocalStorage } from './local-storage.ts';
import type { DataFolder } from './state/data-folder.ts';
import { isGateway } from './state/is-gateway.ts';
import type { GroupReport, ProcessReport, StatusReport } from './status-report.ts';
import { Daemon } from './system/daemon.ts';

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
