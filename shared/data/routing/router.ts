import type { EntitySchema } from '@mikro-orm/postgresql';
import type { Tenant } from '../../request/tenant.ts';

/** What is known about a read or a write, beside its entity. */
export interface RoutingHints {
  readonly tenant: Tenant;
  /** Whose rows these are. Absent for an unsharded entity, and for a list of everyone's rows. */
  readonly userId?: string | undefined;
  /** The row or entity that is being saved. */
  readonly instance?: object | undefined;
  /** The database that `instance` was read from. */
  readonly cameFrom?: string | undefined;
}

/** One end of a relation. At start only the entities are compared; a flush adds the instances. */
export interface RelationEnd extends Partial<Omit<RoutingHints, 'cameFrom'>> {
  readonly entity: EntitySchema;
  readonly database: string;
}

/**
 * A link in a subgraph's chain of routers. Each method may be left out, and passes by returning nothing. The first
 * answer counts. A database is named by its key under `databases` or `clusters` in the settings.
 *
 * A router is asked before every read, so it does no I/O.
 *
 * @example
 * const archive: Router = {
 *   read: (entity, { tenant }) => (entity === Visit && tenant.name === 'closed' ? 'archive' : undefined),
 *   allowMigrate: (database) => (database === 'archive' ? true : undefined),
 * };
 */
export interface Router {
  /** The database to read from, or whether the primary must answer, or both. */
  read?(
    entity: EntitySchema,
    hints: RoutingHints,
  ): string | { readonly database?: string; readonly primary?: boolean } | undefined;
  /** The database to write to. A write always goes to its primary. */
  write?(entity: EntitySchema, hints: RoutingHints): string | undefined;
  /** Whether `from` may refer to `to`. No query can join two databases, whatever the answer. */
  allowRelation?(from: RelationEnd, to: RelationEnd): boolean | undefined;
  /** Whether one of the subgraph's migrations runs on a database, for all tenants. */
  allowMigrate?(database: string, hints: { readonly migration: string }): boolean | undefined;
}
