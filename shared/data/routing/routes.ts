import type { EntitySchema } from '@mikro-orm/postgresql';
import type { Tenant } from '../../request/tenant.ts';
import { Clusters } from '../topology/clusters.ts';
import type { ShardRouter } from '../topology/shard-router.ts';
import { EntityCatalog } from './entity-catalog.ts';
import type { Destination, Question } from './links.ts';
import type { RoutingHints } from './router.ts';
import { routingScope } from './routing-scope.ts';

/**
 * What a transaction is about, from which the routers find its database and shard:
 * - a user's id, for their rows. It is routed as the subgraph's first sharded entity;
 * - an unsharded entity;
 * - an entity, with the user whose rows are meant, or with an `instance` that was read before.
 */
export type Target =
  | string
  | EntitySchema
  | { readonly entity: EntitySchema; readonly userId?: string; readonly instance?: object };

/** Where one read goes. What is left out is up to the scope around it, and then to the routers. */
export interface ReadOptions {
  /** Asks the primary, to see everyone's writes and not only the caller's. */
  readonly primary?: boolean;
  /** Names the database, ahead of any scope and router. */
  readonly database?: string | undefined;
}

/** A destination, with the question and the explicit choice that led to it. */
export interface Route extends Destination {
  readonly question: Question;
  readonly chosen: string | undefined;
  /** Of `database`. */
  readonly shardRouter: ShardRouter;
}

/** Where rows and entities were read from. One that is not listed came from its entity's own database. */
export type Origins = WeakMap<object, { readonly database: string; readonly tenant: Tenant }>;

/** Puts each call of `db` to a subgraph's chain of routers, after the choices of the call itself and of its scope. */
export class Routes {
  readonly #catalog: EntityCatalog;
  readonly #origins: Origins;
  readonly #clusters: Clusters;

  constructor(catalog: EntityCatalog, origins: Origins, clusters: Clusters) {
    this.#catalog = catalog;
    this.#origins = origins;
    this.#clusters = clusters;
  }

  /** For a lookup or a list. */
  ofRead(tenant: Tenant, entity: EntitySchema, userId: string | undefined, options?: ReadOptions): Route {
    return this.#ask({ use: 'read', entity, hints: { tenant, userId }, spansShards: true }, options);
  }

  /** For a list of the rows of these users, or of all. */
  ofOwners(
    tenant: Tenant,
    entity: EntitySchema,
    owners: readonly string[] | undefined,
    options?: ReadOptions,
  ): Route {
    const route = this.ofRead(tenant, entity, owners?.[0], options);
    if (!owners || owners.length < 2) return route;
    // A team's router may go by the user.
    for (const userId of this.#catalog.chain.hasRouters ? owners : []) {
      const { database, primary } = this.ofRead(tenant, entity, userId, options);
      route.primary ||= primary;
      if (database !== route.database)
        throw new TypeError(
          `A list cannot span databases, and the routers send these users to ${route.database} and to ${database}. Ask for each group of them.`,
        );
    }
    route.owner = null;
    return route;
  }

  /** For a transaction. */
  ofTarget(tenant: Tenant, use: Question['use'], target: Target, options?: ReadOptions): Route {
    const { placements } = this.#catalog.chain;
    if (typeof target !== 'object' || target === null)
      return this.#ask({ use, entity: placements.mainEntity, hints: { tenant, userId: target } }, options);
    const given = 'entity' in target ? target : { entity: target };
    const { entity, table } = this.#catalog.get(given.entity);
    const { instance } = given;
    const hints: RoutingHints = {
      tenant,
      userId: table.sharded ? (given.userId ?? (instance as RoutingHints | undefined)?.userId) : undefined,
      instance,
      cameFrom: instance && (this.#origins.get(instance)?.database ?? placements.of(entity).database),
    };
    return this.#ask({ use, entity, hints }, options);
  }

  /** Whether a read goes to its entity's own database, as nearly all do. */
  isHome({ database, question }: Route): boolean {
    return database === this.#catalog.chain.placements.of(question.entity).database;
  }

  /** Has later writes of these rows or entities go back along the route that read them. */
  noteOrigin({ database, question }: Route, instances: Iterable<object>): void {
    const origin = { database, tenant: question.hints.tenant };
    for (const instance of instances) this.#origins.set(instance, origin);
  }

  #ask(asked: Question, options: ReadOptions | undefined): Route {
    const scope = routingScope();
    const chosen = options?.database ?? (asked.use === 'read' ? scope.readFrom : scope.writeTo);
    const primary = options?.primary ?? scope.primary;
    const question = primary ? { ...asked, followsWrites: true } : asked;
    const route = {
      database: chosen,
      tenant: undefined,
      owner: undefined,
      primary,
      question,
      chosen,
      shardRouter: undefined as ShardRouter | undefined,
    };
    const destination = this.#catalog.chain.route(question, route);
    route.shardRouter = this.#clusters.router(destination.database);
    return destination as Route;
  }
}
