import type { EntitySchema } from '@mikro-orm/postgresql';
import type { MigrationClass } from '../migrations/migration-set.ts';
import type { Router } from '../routing/chain/router.ts';

/** Where an entity's table is, if not on the shards of its subgraph's cluster. */
export interface EntityPlacement {
  /** A key under `databases` or `clusters` in the settings. */
  readonly database?: string;
  /** It has no owner, and needs no `userId`. In a cluster its rows are on the first shard. */
  readonly unsharded?: boolean;
  /** The table is there already, in any schema. It is unsharded, and is never migrated or cached. */
  readonly legacy?: boolean;
}

/** The part of a subgraph that says what it stores, and where. */
export interface StorageDefinition {
  /** Also the name of its PostgreSQL schema. */
  readonly name: string;
  /** Each has `userId` in its primary key, unless `placement` makes it unsharded. */
  readonly entities: readonly EntitySchema[];
  /** In order. A released one never changes. */
  readonly migrations: readonly MigrationClass[];
  /** By the entity's name: `{ Country: { unsharded: true, database: 'reference' } }`. */
  readonly placement?: Readonly<Record<string, EntityPlacement>>;
  /** Asked in order, before `placement` and the tenant, shard and replica routers. */
  readonly routers?: readonly Router[];
}
