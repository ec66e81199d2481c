import type { ReshardProgress } from '../../../shared/data/topology/reshard-state.ts';
import type { GroupStatus, NodeStatus } from '../../ops/status/cluster-status.ts';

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
export interface StatusReport {
  gateways?: ProcessReport[];
  subgraphs?: ProcessReport[];
  shards: (GroupReport & { name: string; cluster: string; epoch: number | null; residue: number | null })[];
  databases: (GroupReport & { name: string; legacy: boolean })[];
  directory: GroupReport;
  reshard: ReshardProgress | null;
  redis?: ProcessReport | null;
}
