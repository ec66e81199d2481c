import type { EntitySchema } from '@mikro-orm/postgresql';
import type { Tenant } from '../../tenancy/tenant.ts';
import type { RelationEnd, RoutingHints } from './router.ts';

/** The owner of unsharded rows. No user has this id, and its shard is the one that no reshard removes. */
export const NO_OWNER = '0';

export interface Question {
  readonly use: 'read' | 'write';
  /** Absent only in a subgraph that has no entities. */
  readonly entity: EntitySchema | undefined;
  readonly hints: RoutingHints;
  /** A read that was told to use the primary is to see what is written, so routers are asked where writes go. */
  readonly followsWrites?: boolean | undefined;
  /** Set for a list, which may ask every shard. */
  readonly spansShards?: boolean;
}

/** Where a read or a write goes. */
export interface Destination {
  database: string;
  /** Whose PostgreSQL database is used on each node. */
  tenant: Tenant;
  /** The id whose shard is used, or null for all shards. */
  owner: string | null;
  primary: boolean;
}

/** What the chain is made of: a team's routers, then ours. */
export interface Link {
  /** Fills in parts of the destination that are still open. */
  route(question: Question, destination: Partial<Destination>): void;
  /** True, or why not. */
  allowRelation?(from: RelationEnd, to: RelationEnd): true | string | undefined;
  allowMigrate?(database: string, migration: string): boolean | undefined;
}
