import { Reference, type EntityManager, type EventSubscriber } from '@mikro-orm/postgresql';
import type { Connection } from '../postgres/connection.ts';
import { lendEntityManager } from '../postgres/orm.ts';
import { EntityCatalog, type CatalogEntry } from '../routing/entity-catalog.ts';
import type { RelationEnd } from '../routing/router.ts';
import type { Origins, Route } from '../routing/routes.ts';
import { onOwnedRows } from '../sql/owned-rows.ts';
import type { Ownership } from '../sql/shard-query.ts';
import { withoutText } from '../sql/tokens.ts';
import { refuseClosedRows, type OpenRows } from './open-rows.ts';

/** Lends a subgraph EntityManagers that keep to a route's database, and to the rows that its shard owns and its caller may see. */
export class EntityManagers {
  readonly #catalog: EntityCatalog;
  readonly #origins: Origins;
  readonly #hasRelations: boolean;

  constructor(catalog: EntityCatalog, origins: Origins) {
    this.#catalog = catalog;
    this.#origins = origins;
    this.#hasRelations = catalog.entries.some(({ relations }) => relations.length > 0);
  }

  /** The EntityManager works in the transaction that is open on `connection`. */
  lend<R>(
    route: Route,
    shard: Ownership,
    openRows: OpenRows,
    connection: Connection,
    work: (em: EntityManager) => Promise<R>,
  ): Promise<R> {
    const [catalog, origins] = [this.#catalog, this.#origins];
    const scoped = catalog.entries.flatMap((entry) => {
      const matches = openRows(entry);
      return matches ? { ...entry, matches } : [];
    });
    const check = refuseOtherDatabases(catalog, route);
    const options = {
      revise(sql: string): string {
        check?.(sql);
        return onOwnedRows(sql, catalog.shardedTables, shard);
      },
      subscribers: [
        ...(this.#hasRelations ? [refuseDistantRelations(catalog, origins, route)] : []),
        ...(scoped.length > 0 ? [refuseClosedRows(scoped)] : []),
      ],
    };
    return lendEntityManager(catalog.orm, connection, options, async (em) => {
      for (const { entity, table, matches } of scoped) {
        const cond =
          matches.length > 0 ? { $or: matches.map((it) => ({ ...it })) } : { [table.key]: { $in: [] } };
        em.addFilter({ name: `rowScope:${table.name}`, entity, cond });
      }
      const result = await work(em);
      const origin = { database: route.database, tenant: route.question.hints.tenant };
      for (const instance of em.getUnitOfWork().getIdentityMap())
        if (!origins.has(instance)) origins.set(instance, origin);
      return result;
    });
  }
}

function whereElse(
  { chain }: EntityCatalog,
  route: Route,
  { entity, table }: CatalogEntry,
): string | undefined {
  const { entity: first, hints } = route.question;
  if (entity === first) return undefined;
  const [placed, firstPlaced] = [chain.placements.of(entity), chain.placements.of(first)];
  const asked = {
    tenant: hints.tenant,
    userId: table.sharded ? hints.userId : undefined,
    // What is stored beside the saved instance's entity is stored beside it in any other database too.
    cameFrom: placed.database === firstPlaced.database ? hints.cameFrom : undefined,
  };
  const database = chain.databaseOf({ ...route.question, entity, hints: asked }, route.chosen);
  if (database !== route.database)
    return `in the database ${database}, and this transaction is on ${route.database}`;
  if (placed.sharded === firstPlaced.sharded || !chain.isCluster(database)) return undefined;
  return placed.sharded
    ? "on its owner's shard, and this transaction is for unsharded rows"
    : "unsharded, and this transaction is on a user's shard";
}

/**
 * A check for the statements of one transaction, or none if all the subgraph's tables are in its database. Every
 * database may have a copy of each table, so without it a statement would quietly use the wrong one.
 */
function refuseOtherDatabases(catalog: EntityCatalog, route: Route): ((sql: string) => void) | undefined {
  const others = catalog.entries.flatMap((entry) => {
    const place = whereElse(catalog, route, entry);
    return place ? { ...entry, place } : [];
  });
  if (others.length === 0) return undefined;
  return (sql) => {
    // MikroORM writes values into the statement, and a value may spell a table's name.
    const bare = withoutText(sql);
    const other = others.find(({ table }) => table.mention.test(bare));
    if (!other) return;
    const name = other.entity.meta.className;
    const target = other.table.sharded ? `{ entity: ${name}, userId }` : name;
    throw new TypeError(
      `A transaction cannot span databases: ${name} is ${other.place}. ` +
        `Give it a db.${route.question.use}(${target}, …) of its own, or a job.`,
    );
  };
}

/** Fails a flush that would make an entity refer to one from another database, tenant or user. */
function refuseDistantRelations(catalog: EntityCatalog, origins: Origins, route: Route): EventSubscriber {
  const here = { database: route.database, tenant: route.question.hints.tenant };
  const endOf = ({ entity, table }: CatalogEntry, instance: { userId?: string }): RelationEnd => ({
    ...here,
    ...origins.get(instance),
    entity,
    instance,
    userId: table.sharded ? instance.userId : undefined,
  });
  return {
    onFlush({ uow }) {
      for (const { meta, entity: instance, payload } of uow.getChangeSets()) {
        const entry = catalog.entries.find(({ entity }) => entity.meta.className === meta.className);
        for (const { property, target } of entry?.relations ?? []) {
          const related: unknown = property in payload && (instance as Record<string, unknown>)[property];
          if (!entry || typeof related !== 'object' || related === null) continue;
          const to = endOf(catalog.get(target), Reference.unwrapReference(related));
          const verdict = catalog.chain.allowRelation({ ...endOf(entry, instance), ...here }, to);
          if (typeof verdict === 'string')
            throw new TypeError(
              `${meta.className}.${property} cannot refer to this ${target.meta.className}: ${verdict}.`,
            );
        }
      }
    },
  };
}
