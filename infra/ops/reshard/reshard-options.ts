import type { Settings } from '../../../shared/config/settings.ts';
import type { ReshardProgress } from '../../../shared/data/topology/reshard-state.ts';

export interface ReshardOptions {
  /** Needed only if there are several. */
  readonly cluster?: string | undefined;
  /** The longest that one attempt may hold up the users who move. */
  readonly maxPauseMs?: number | undefined;
  readonly report: (line: string) => void;
  readonly onProgress?: (progress: ReshardProgress) => void;
  /** For a local cluster: starts or removes nodes until there are `count` shards, and gives the new settings. */
  readonly setShardCount?: ((count: number) => Promise<Settings>) | undefined;
}
