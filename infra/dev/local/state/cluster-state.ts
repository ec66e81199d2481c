export interface NodeState {
  name: string;
  port: number;
}

/** A shard or the directory. Which node is primary is not stored: their data directories tell. */
export interface GroupState {
  name: string;
  nodes: NodeState[];
}

export interface ProcessState {
  name: string;
  /** The argument of `serve`. */
  serves: string;
  port: number;
  opsPort: number;
  /** Where the subgraphs of its gateway listen, be that in the gateway or in processes of their own. */
  subgraphs: { name: string; service: string; port: number }[];
}

/** What `cluster.json` in the data folder holds. */
export interface ClusterState {
  format: 1;
  secret: string;
  postgresPassword: string;
  redisPassword: string;
  /** Off only for throw-away clusters: it stands for `fsync`. */
  durable: boolean;
  synchronous: boolean;
  replicas: number;
  directory: GroupState;
  shards: GroupState[];
  redis?: NodeState;
  processes: ProcessState[];
  /** Where `dev` was started, against which relative paths in settings resolve. */
  workingDirectory: string;
  demo: 'wanted' | 'loaded' | 'declined';
}
