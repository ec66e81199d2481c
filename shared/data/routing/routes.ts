import type { EntitySchema } from '@mikro-orm/postgresql';
import type { RequestScope } from '../../request/request-scope.ts';
import type { ReadOptions, Target } from '../store/store.ts';
import type { StoreParts } from '../store/subgraph-store.ts';
import type { ShardRouter } from '../topology/shard-router.ts';
import type { Destination, Question } from './links.ts';
import type { RoutingHints } from './router.ts';
import { routingScope } from './routing-scope.ts';

/** A destination, with the question and the explicit choice that led to it. */
export interface Route extends Destination {
  readonly question: Question;
  readonly chosen: string | undefined;
}

/** Puts one request's calls to the chain of routers, after the choices of the call itself and of its scope. */
export class RequestRoutes {
  readonly #parts: StoreParts;
  readonly #scope: RequestScope;

  constructor(parts: StoreParts, scope: RequestScope) {
    this.#parts = parts;
    this.#scope = scope;
  }

  /** For a lookup or a list. */
  ofRead(entity: EntitySchema, userId: string | undefined, options: ReadOptions | undefined): Route {
    const hints = { tenant: this.#scope.tenant, userId };
    return this.#ask({ use: 'read', entity, hints, spansShards: true }, options);
  }

  /** For a transaction. */
  ofTarget(use: Question['use'], target: Target, options: ReadOptions | undefined): Route {
    const { catalog, origins } = this.#parts;
    const { tenant } = this.#scope;
    if (typeof target !== 'object' || target === null) {
      const entity = catalog.chain.placements.mainEntity;
      return this.#ask({ use, entity, hints: { tenant, userId: target } }, options);
    }
    const given = 'entity' in target ? target : { entity: target };
    const { entity, table } = catalog.get(given.entity);
    const { instance } = given;
    const hints: RoutingHints = {
      tenant,
      userId: table.sharded ? (given.userId ?? (instance as RoutingHints | undefined)?.userId) : undefined,
      instance,
      cameFrom: instance && (origins.get(instance)?.database ?? catalog.chain.placements.of(entity).database),
    };
    return this.#ask({ use, entity, hints }, options);
  }

  routerOf({ database }: Destination): ShardRouter {
    return this.#parts.storage.clusters.router(database);
  }

  #ask(asked: Question, options: ReadOptions | undefined): Route {
    const scope = routingScope();
    const chosen = options?.database ?? (asked.use === 'read' ? scope.readFrom : scope.writeTo);
    const primary = options?.primary ?? scope.primary;
    const question = primary ? { ...asked, followsWrites: true } : asked;
    const open = { database: chosen, tenant: undefined, owner: undefined, primary, question, chosen };
    return this.#parts.catalog.chain.route(question, open) as Route;
  }
}
