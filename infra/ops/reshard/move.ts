import type { NodeSettings } from '../../../shared/data/topology/replica-router.ts';
import type { Lineage } from '../../../shared/data/topology/replica-set-view.ts';
import type { Tenant } from '../../../shared/request/tenant.ts';
import type { StoredSubgraph } from '../migrate/subgraphs-of.ts';

export interface LocatedShard {
  readonly name: string;
  /** The same before and after: shards join and leave at the end of the list. */
  readonly residue: number;
  readonly nodes: readonly NodeSettings[];
  /** Of its primary. */
  readonly url: string;
  readonly lineage: Lineage;
}

/** A change of one cluster from `from` shards to `to`, and everything that it touches. */
export interface Move {
  readonly cluster: string;
  readonly clusterId: string;
  readonly from: number;
  readonly to: number;
  /** Those that stay, join or leave. */
  readonly shards: readonly LocatedShard[];
  readonly tenants: readonly Tenant[];
  readonly subgraphs: readonly StoredSubgraph[];
  /** Fails if the maintenance lock has been lost. */
  readonly confirmLock?: () => Promise<unknown>;
  readonly report: (line: string) => void;
}
