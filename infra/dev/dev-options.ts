export interface DevOptions {
  /** Of the first gateway, or 0 for any. */
  port: number;
  opsPort?: number;
  /** These two default to what the data folder holds. */
  shards?: number;
  replicas?: number;
  gateways: number;
  split: boolean;
  synchronous: boolean;
  empty: boolean;
  /** The subgraphs that Shardweave runs. */
  services: string[];
  /** What the user has configured, without defaults. */
  userSettings: object;
}
