/** All times are `performance.now()` of the one process that drives the drill, so no two clocks are compared. */
export interface History {
  operations: Operation[];
  faults: FaultSpell[];
  /** Each topology that the directory held during the run: shard names, in the order of their residues. */
  topologies: string[][];
  /** When the driving process itself got no CPU for a second or more. */
  stalls: Spell[];
}

export interface Spell {
  from: number;
  until: number;
}

export type Value = string | number | null;

/** What a request does to one key, which is a register (`set`) or a counter (`add`). */
export type Effect = {
  key: string;
  /** The user on whose shard it lands. Left out when an unanswered registration leaves that unknown. */
  owner?: string;
  /** `job` is done after the commit, and later still if its shard is away. `maybe` is promised by no answer. */
  by?: 'job' | 'maybe';
} & (
  | { set: Value }
  | {
      add: number;
      /** Shared by the repeats of an idempotent request, which add once between them. */
      once?: string;
    }
);

/** What an answer showed of one key. A register that was never set is null. */
export interface Sight {
  key: string;
  value: Value;
  via: 'lookup' | 'list' | 'count' | 'database';
}

/** The parts that a request cannot do without. Replicas and Redis are never among them. */
export interface Needs {
  services: string[];
  /** Users whose shards it reads, or writes. `*` stands for any user. */
  reads?: string[];
  writes?: string[];
  directory?: boolean;
}

export interface Operation {
  client: string;
  action: string;
  gateway: number;
  /** What told the gateway of the client's earlier writes. */
  means: 'bearer' | 'cookie' | 'header' | 'bearer and cookie' | 'bearer and header' | 'none';
  needs: Needs;
  sentAt: number;
  answeredAt: number;
  /** `answered` includes the refusals of business, such as OUT_OF_STOCK. `failed` claims that nothing was written. */
  outcome: 'answered' | 'failed' | 'in doubt';
  /** The error's code, or NO_ANSWER. */
  code?: string;
  message?: string;
  effects: Effect[];
  sights: Sight[];
}

/** What a fault takes away. Empty if clients may notice nothing. */
export interface Outage {
  /** With `service`, only that subgraph of this gateway. */
  gateway?: number;
  service?: string;
  /** The process is frozen, so its open transactions keep their locks for a while. */
  holdsLocks?: boolean;
  /** The shard that has no primary. */
  primaryOf?: string;
  /** Its replicas are gone too. */
  wholeShard?: boolean;
  /** The shard on which a commit in flight may lose its answer. */
  commitsOf?: string;
  directory?: boolean;
  /** The shard on which the table of products is locked. */
  productsOf?: string;
  /** Writes may fail on any shard, as when a reshard switches over. */
  writes?: boolean;
}

export interface FaultSpell extends Spell {
  name: string;
  target: string;
  outage: Outage;
  /** When every request must succeed again. */
  outageUntil: number;
  /** It was one of two at once. */
  paired?: boolean;
}

export interface Violation {
  rule:
    | 'own write unseen'
    | 'too stale'
    | 'impossible value'
    | 'lost write'
    | 'stock not conserved'
    | 'double order'
    | 'email'
    | 'unfinished work'
    | 'failure spread'
    | 'too slow'
    | 'unexpected error'
    | 'no recovery'
    | 'crash';
  detail: string;
}
